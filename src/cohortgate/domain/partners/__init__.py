"""Consent that somebody else asks for: the patient, the request, and its answer by link."""
