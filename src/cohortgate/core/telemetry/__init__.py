"""Metrics and traces. The rest of the code calls `hooks`, which do nothing while both are off."""
