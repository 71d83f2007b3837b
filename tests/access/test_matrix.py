"""The matrix leaves out no field and no role, and the schema prints the directory's table."""

import csv
import os
from pathlib import Path

import graphql
import pytest

from cohortgate.access.enums import ROLES, TOKEN_SCOPES
from cohortgate.api.execution.declarations import declaration_of
from cohortgate.api.schema import schema as api_schema
from tests.access import cast
from tests.access.case import all_cases

SAMPLES = os.environ.get("COHORTGATE_SAMPLES")
COLUMNS = ("scope", "role", "source", "restriction")


def test_every_guarded_field_has_a_case():
    guarded = {
        f"{name}.{member}"
        for name, kind in api_schema.graphql_schema.type_map.items()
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


def printed_rows(coordinates):
    schema = graphql.parse((Path(__file__).parents[2] / "schema.graphql").read_text("utf-8"))
    for kind in schema.definitions:
        for field in kind.fields if isinstance(kind, graphql.ObjectTypeDefinitionNode) else ():
            if (coordinate := f"{kind.name.value}.{field.name.value}") in coordinates:
                for directive in field.directives:
                    given = {each.name.value: each.value for each in directive.arguments or ()}
                    words = (given[each].value if each in given else "" for each in COLUMNS)
                    if directive.name.value != "safeguard":
                        yield (coordinate, directive.name.value, *words)


@pytest.mark.skipif(not SAMPLES, reason="COHORTGATE_SAMPLES is not set.")
def test_the_76_rows_of_the_directorys_table_are_printed_and_no_others_on_those_fields():
    lines = (Path(SAMPLES).resolve().parent / "authorization.tsv").read_text("utf-8").splitlines()
    table = [
        (row["field"], "allow", *(row[each] or "" for each in COLUMNS))
        for row in csv.DictReader(lines, delimiter="\t")
    ]

    assert len(table) == 76
    assert sorted(printed_rows({row[0] for row in table})) == sorted(table)
