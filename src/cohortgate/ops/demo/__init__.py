"""The invented registry that `cohortgate demo` serves."""
