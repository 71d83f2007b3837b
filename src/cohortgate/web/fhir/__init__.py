"""The FHIR R4 API for consents. It calls the same domain functions as GraphQL does."""
