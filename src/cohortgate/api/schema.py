"""The schema: each feature's `Query` and `Mutation`, merged."""

import warnings
from importlib import import_module

import strawberry
from strawberry.tools import merge_types

from cohortgate.api.base_schema import Schema

# In the order in which their fields are printed.
FEATURES = (
    "accounts",
    "languages",
    "mail",
    "directory",
    "memberships",
    "studies",
    "documents",
    "access",
    "consent",
    "surveys",
    "responses",
    "participants",
    "exports",
    "field_workers",
    "fieldwork",
    "partners",
    "webhooks",
    "audit",
)


def _merged(name: str, description: str) -> type:
    modules = [import_module(f"cohortgate.api.{feature}.operations") for feature in FEATURES]
    parts = tuple(getattr(module, name) for module in modules if hasattr(module, name))
    # Strawberry only warns of two fields with one name.
    with warnings.catch_warnings(action="error"):
        return strawberry.type(merge_types(name, parts), description=description)


Query = _merged("Query", "Everything that can be read.")
Mutation = _merged("Mutation", "Everything that can be changed. Each field is one transaction.")
schema = Schema(Query, Mutation)
