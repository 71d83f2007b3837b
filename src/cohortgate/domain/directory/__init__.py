"""Institutions, committees, privileges, and the directory of staff."""
