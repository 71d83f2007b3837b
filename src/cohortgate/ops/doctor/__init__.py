"""Looks for what would keep a registry from working, and changes nothing."""
