"""Surveys and responses as files."""
