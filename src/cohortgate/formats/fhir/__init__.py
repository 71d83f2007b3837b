"""FHIR R4 resources as plain JSON."""
