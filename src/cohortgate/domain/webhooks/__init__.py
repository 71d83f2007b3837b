"""Tells other systems of each change of a consent."""
