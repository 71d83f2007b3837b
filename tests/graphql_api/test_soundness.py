"""A schema with a gap does not build."""

import re
from typing import Annotated

import pytest
import strawberry

from cohortgate.access.allow import SELF, SYSTEM_ADMIN
from cohortgate.access.rule import ADMIN, ANYONE, ONESELF, Rule
from cohortgate.api.declare import Connection, Personal, connection, field, query, relation
from cohortgate.api.schema import assemble

OWN_OR_ADMIN = Rule(SELF, SYSTEM_ADMIN)


@strawberry.type(description="A person.")
class Person(Personal):
    name: str = field("Their name.")


@strawberry.type(description="No person.")
class Thing:
    name: str = field("Its name.")


@strawberry.type
class Undescribed:
    name: str = field("Its name.")


async def read(_context): ...
async def read_filtered(_context, grant): ...
async def read_described(_context, *, code: Annotated[str, "A code."]): ...
async def read_undescribed(_context, *, code: str): ...


def holder(name, kind, declared):
    members = {"it": declared, "__annotations__": {"it": kind}}
    return strawberry.type(type(name, (), members), description="Holds one field.")


def at_root(kind, declared):
    return holder("Root", kind, declared)


def nested(kind, declared):
    return at_root(holder("Inner", kind, declared), query("It.", read, rule=ANYONE))


UNCHECKED = "must say whom it is `about`"
UNSOUND = [
    (at_root, str, field("It."), "Root.it needs a rule"),
    (nested, Person | None, relation("It.", read), "Inner.it needs a rule"),
    (nested, list[Person], relation("It.", read, size=5), "Inner.it needs a rule"),
    (nested, Connection[Person], connection("It.", read, "id"), "Inner.it needs a rule"),
    (nested, str, field("It.", about="id"), "Inner.it uses a rule that it does not declare"),
    (at_root, str, query("It.", read, rule=ADMIN), "Root.it is guarded, so it must be nullable"),
    (nested, str, field("It.", rule=ADMIN), "Inner.it is guarded, so it must be nullable"),
    (at_root, Person | None, query("It.", read, rule=OWN_OR_ADMIN), f"Root.it {UNCHECKED}"),
    (nested, str | None, field("It.", rule=ONESELF), f"Inner.it {UNCHECKED}"),
    (nested, list[Thing], field("It."), "Inner.it is a plain list, so it must state its size"),
    (nested, str, field(""), "Inner.it has no description"),
    (nested, Undescribed, field("It."), "Undescribed has no description"),
    (at_root, str, query("It.", read_undescribed, rule=ANYONE), "no description for `code`"),
    (nested, str, strawberry.field(description="It."), "Declare Inner.it with"),
]


@pytest.mark.parametrize(("place", "kind", "declared", "fault"), UNSOUND)
def test_an_unsound_field_is_named_with_its_fault(place, kind, declared, fault):
    with pytest.raises(TypeError, match=re.escape(fault)):
        assemble(place(kind, declared))


@pytest.mark.parametrize(
    ("place", "kind", "declared"),
    [
        (at_root, str, query("It.", read_described, rule=ANYONE)),
        (at_root, Person | None, query("It.", read_filtered, rule=OWN_OR_ADMIN)),
        (nested, Person | None, relation("It.", read, rule=OWN_OR_ADMIN, about="id")),
        (nested, list[Thing], field("It.", size=5)),
    ],
)
def test_a_sound_field_builds(place, kind, declared):
    assert "  it" in assemble(place(kind, declared)).as_str()


def test_strawberrys_own_executor_cannot_get_past_the_rules():
    result = assemble(at_root(str | None, query("It.", read, rule=ADMIN))).execute_sync("{ it }")
    assert result.data == {"it": None}
    assert "Only cohortgate's executor" in result.errors[0].message
