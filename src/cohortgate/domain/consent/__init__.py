"""Consent types, their documents, signatures, and the gate that they form."""
