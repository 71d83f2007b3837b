"""Institutions and privileges."""
