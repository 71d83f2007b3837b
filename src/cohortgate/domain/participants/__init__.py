"""Enrollment, registration and a participant's profile."""
