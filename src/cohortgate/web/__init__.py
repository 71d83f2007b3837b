"""The routes beside GraphQL: OAuth, FHIR, pages, downloads, the explorer and health checks."""
