"""GraphQL: the schema, one folder per feature, and what runs it."""
