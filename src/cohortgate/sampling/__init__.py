"""Respondent-driven sampling: recruitment chains and the estimates from them. No storage."""
