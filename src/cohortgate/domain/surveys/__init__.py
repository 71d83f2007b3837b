"""The question bank, and surveys with their versions."""
