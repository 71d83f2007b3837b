"""The schema prints the 76 rule rows of the staff directory, and no others on those fields."""

import csv
import os
from pathlib import Path

import graphql
import pytest

SAMPLES = os.environ.get("COHORTGATE_SAMPLES")
COLUMNS = ("scope", "role", "source", "restriction")


def row(scope, role="", source="", restriction=""):
    return scope, role, source, restriction


SELF = row("SELF")
ANY_SYSTEM_ROLE = row("SYSTEM", "*")
STAFF_MANAGERS = [row("SYSTEM", role) for role in ("admin", "support", "quickStartAdmin")]
THEIR_ADMIN = row("INSTITUTION", "admin", "USER")
READERS = [SELF, ANY_SYSTEM_ROLE, THEIR_ADMIN]
CHANGERS = [SELF, *STAFF_MANAGERS, THEIR_ADMIN]

RULES = {
    "Query.users": [
        ANY_SYSTEM_ROLE,
        row("INSTITUTION", "admin", restriction="OWN_INSTITUTION"),
        row("INSTITUTION", "member", restriction="OWN_INSTITUTION"),
        row("COMMITTEE", "member", restriction="STUDY_REVIEWED_BY_COMMITTEE"),
    ],
    "Query.userDocumentDownload": [*READERS, row("COMMITTEE", "member", "USER")],
    "User.documents": [
        *READERS,
        row("COMMITTEE", "admin", "USER"),
        row("INSTITUTION", "member", "USER"),
    ],
    "User.membership": [
        *READERS,
        row("COMMITTEE", "member", "USER", "STUDY_REVIEWED_BY_COMMITTEE"),
    ],
    "User.privileges": READERS,
    "User.quickStarts": READERS,
    "User.studies": READERS,
    "Mutation.confidentialityAgree": [SELF],
    "Mutation.membershipRequest": CHANGERS,
    "Mutation.membershipRoleDelete": CHANGERS,
    "Mutation.membershipRoleRequest": CHANGERS,
    "Mutation.membershipUpdate": CHANGERS,
    "Mutation.passwordUpdate": [SELF, *STAFF_MANAGERS],
    "Mutation.privilegeGrant": STAFF_MANAGERS,
    "Mutation.privilegeRevoke": STAFF_MANAGERS,
    "Mutation.userCreate": [
        *STAFF_MANAGERS,
        row("INSTITUTION", "admin", restriction="AUTO_APPROVE_OWN_INSTITUTION"),
    ],
    "Mutation.userDocumentDelete": CHANGERS,
    "Mutation.userDocumentUpload": CHANGERS,
    "Mutation.userUpdate": CHANGERS,
}
ROWS = sorted((coordinate, "allow", *each) for coordinate, rows in RULES.items() for each in rows)


def printed_rows():
    schema = graphql.parse((Path(__file__).parents[2] / "schema.graphql").read_text("utf-8"))
    for kind in schema.definitions:
        for field in kind.fields if isinstance(kind, graphql.ObjectTypeDefinitionNode) else ():
            if (coordinate := f"{kind.name.value}.{field.name.value}") in RULES:
                for directive in field.directives:
                    given = {each.name.value: each.value for each in directive.arguments or ()}
                    words = (given[each].value if each in given else "" for each in COLUMNS)
                    if directive.name.value != "safeguard":
                        yield (coordinate, directive.name.value, *words)


def test_the_schema_prints_these_rows():
    assert len(ROWS) == 76
    assert sorted(printed_rows()) == ROWS


@pytest.mark.skipif(not SAMPLES, reason="COHORTGATE_SAMPLES is not set.")
def test_these_rows_are_those_of_the_table_beside_the_samples():
    lines = (Path(SAMPLES).resolve().parent / "authorization.tsv").read_text("utf-8").splitlines()
    table = [
        (each["field"], "allow", *(each[column] or "" for column in COLUMNS))
        for each in csv.DictReader(lines, delimiter="\t")
    ]

    assert sorted(table) == ROWS
