"""A GraphQL gateway for research registries."""
