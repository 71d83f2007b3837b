"""One row of the access matrix. Each file in `cases/` holds a list of them, named CASES."""

import re
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path

from tests.access import cast


@dataclass(frozen=True)
class Case:
    """Whoever is not named gets null, with UNAUTHENTICATED or FORBIDDEN."""

    coordinate: str
    operation: str
    """`$name` stands for that entry of the world's ids."""
    allowed: frozenset
    shows: object = None
    """A value that the field is or holds for those allowed, and that nobody else may receive.

    Where it cannot be known, a pattern for the whole of it, or its type.
    """
    hidden: frozenset = frozenset()
    """Callers who get no error and none of the data."""
    target: str | None = None
    """The id that looks to the `hidden` and `rejected` callers like one that does not exist."""
    rejected: dict = field(default_factory=dict)
    """The callers who get a user error, by its code."""
    given: str | None = None
    """A mutation that is sent first."""
    given_by: str = "admin"
    given_sql: str | None = None
    """For an object that the world lacks, and whose id the operation must know."""
    callers: frozenset = cast.ANYONE
    """Who tries. Others for fieldwork, for a costly success, or if `given` shuts one out."""
    repeatable: bool = False
    """Whether one caller's success leaves the next one's as it is, so that nothing is restored."""

    @property
    def is_mutation(self):
        return self.coordinate.startswith("Mutation.")

    def prepare(self, world):
        if self.given_sql:
            world.server.sql(self.given_sql)
        if self.given:
            assert world.read(self.given_by, mutation_text(self.given)) == {"userErrors": []}


def _first_name(text):
    return re.match(r"\w+", text)[0]


def query(selection, allowed, shows, **rest):
    return Case(f"Query.{_first_name(selection)}", f"{{ {selection} }}", allowed, shows, **rest)


def nested(coordinate, selection, allowed, shows, **rest):
    return Case(coordinate, f"{{ {selection} }}", allowed, shows, **rest)


def mutation_text(call):
    return f"mutation {{ {call} {{ userErrors {{ code path }} }} }}"


def mutation(call, allowed, **rest):
    return Case(f"Mutation.{_first_name(call)}", mutation_text(call), allowed, **rest)


def of_subject(coordinate, selection, allowed, shows):
    """A field under the subject's `Participant`."""
    selection = f"participant(id: $subject) {{ {selection} }}"
    return nested(coordinate, selection, allowed, shows, hidden=cast.OUT_OF_REACH, target="subject")


def of_user(coordinate, selection, allowed, shows, user="employee", **rest):
    """A field under a user of the directory."""
    return nested(coordinate, f"user(id: ${user}) {{ {selection} }}", allowed, shows, **rest)


def in_the_field(*cases):
    return [replace(case, callers=cast.IN_THE_FIELD) for case in cases]


def all_cases():
    files = sorted((Path(__file__).parent / "cases").glob("*.py"))
    return [
        case for file in files for case in import_module(f"tests.access.cases.{file.stem}").CASES
    ]
