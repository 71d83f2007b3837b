"""cohortgate against PostGraphile, and against a floor with no GraphQL."""
