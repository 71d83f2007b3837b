"""The matrix leaves out no field and no role."""

import graphql

from cohortgate.access.enums import ROLES, TOKEN_SCOPES
from cohortgate.api.execution.declarations import declaration_of
from cohortgate.api.schema import schema
from tests.access import cast
from tests.access.case import all_cases


def test_every_guarded_field_has_a_case():
    guarded = {
        f"{name}.{member}"
        for name, kind in schema.graphql_schema.type_map.items()
        if isinstance(kind, graphql.GraphQLObjectType) and not name.startswith("__")
        for member, field in kind.fields.items()
        if declaration_of(field).rule is not None
    }
    assert guarded == {case.coordinate for case in all_cases()}


def test_every_role_and_token_scope_has_a_caller_who_holds_it_alone(shared_world):
    held = set()
    for caller in cast.SIGNED_IN | cast.USERS_IN_THE_FIELD:
        found = shared_world.read(caller, "{ viewer { privileges { scope role } } }")["privileges"]
        if len(found) == 1:
            held.add((found[0]["scope"], found[0]["role"]))

    assert held == {(scope.name, role) for scope, roles in ROLES.items() for role in roles}
    assert all([scope] in [scopes for scopes, _ in cast.CLIENTS.values()] for scope in TOKEN_SCOPES)
