"""A schema with a gap does not build."""

import re
from typing import Annotated

import pytest
import strawberry

from cohortgate.access.allow import SELF, SYSTEM_ADMIN
from cohortgate.access.rule import ADMIN, ANYONE, ONESELF, Rule
from cohortgate.api.base_schema import Schema
from cohortgate.api.common import (
    Connection,
    Guard,
    Payload,
    Personal,
    connection,
    relation,
    resolver_for,
)

OWN_OR_ADMIN = Rule(SELF, SYSTEM_ADMIN)
AUDITED = Rule(SYSTEM_ADMIN, participant_data=True)


def field(resolver=None, rule=None, *, size=None, description="It.", **guard):
    extensions = [Guard(rule, **guard)] if rule else None
    return strawberry.field(
        resolver, description=description, extensions=extensions, metadata={"size": size}
    )


@strawberry.interface(description="Has a name.")
class Named:
    name: str = field()


@strawberry.type(description="A person.")
class Person(Named, Personal):
    pass


@strawberry.type(description="No person.")
class Thing:
    name: str = field()


@strawberry.type
class Undescribed:
    name: str = field()


@strawberry.interface(description="Has a secret.")
class Secretive:
    secret: str | None = field(rule=ADMIN)


@strawberry.type(description="Gives it away.")
class Careless(Secretive):
    secret: str | None = strawberry.field(description="It.", extensions=[])


Either = Annotated[Person | Thing, strawberry.union("Either", description="One of them.")]


async def read(_context): ...
async def read_filtered(_context, grant): ...
async def read_described(_context, *, code: Annotated[str, "A code."]): ...
async def read_undescribed(_context, *, code: str): ...
async def plain(): ...


def holder(name, kind, declared):
    members = {"it": declared, "__annotations__": {"it": kind}}
    return strawberry.type(type(name, (), members), description="Holds one field.")


def at_root(kind, declared):
    return Schema(holder("Root", kind, declared), types=[Person])


def nested(kind, declared):
    return at_root(holder("Inner", kind, declared), field(plain, ANYONE))


def mutation(kind, declared):
    return Schema(holder("Root", str, field(plain, ANYONE)), holder("Changes", kind, declared))


def subscription(kind, declared):
    root = holder("Root", str, field(plain, ANYONE))
    return Schema(root, subscription=holder("Events", kind, declared))


def extended(*extensions):
    return strawberry.field(plain, description="It.", extensions=list(extensions))


UNCHECKED = "must say whom it is `about`"
FAULTY = [
    (at_root, str, field(), "Root.it needs a rule"),
    (at_root, str, field(plain), "Root.it needs a rule"),
    (subscription, str, field(plain), "Events.it needs a rule"),
    (mutation, str, extended(Payload()), "it needs a rule"),
    (mutation, str, extended(Payload(), Guard(ADMIN)), "with its Guard before its Payload"),
    (mutation, str, field(plain, ANYONE), "Changes.it needs a `Payload`"),
    (at_root, str, extended(Guard(ANYONE), Guard(ADMIN)), "it has two guards"),
    (nested, Person | None, field(relation(read)), "Inner.it needs a rule"),
    (nested, Person | None, field(plain), "Inner.it needs a rule"),
    (nested, Named | None, field(plain), "Inner.it needs a rule"),
    (nested, Either, field(plain), "Inner.it needs a rule"),
    (nested, list[Person], field(relation(read), size=5), "Inner.it needs a rule"),
    (nested, Connection[Person], field(connection(read, "id")), "Inner.it needs a rule"),
    (at_root, Connection[Person] | None, field(connection(read), AUDITED), "needs a `reach`"),
    (nested, Careless, field(), "Careless.secret must have the rule that it has in Secretive"),
    (nested, str, field(relation(read_filtered)), "Inner.it uses a rule that it does not declare"),
    (at_root, str, field(plain, ADMIN), "Root.it is guarded, so it must be nullable"),
    (nested, str, field(rule=ADMIN), "Inner.it is guarded, so it must be nullable"),
    (at_root, Person | None, field(resolver_for(read), OWN_OR_ADMIN), f"Root.it {UNCHECKED}"),
    (at_root, Person | None, field(plain, OWN_OR_ADMIN), f"Root.it {UNCHECKED}"),
    (at_root, Person | None, field(plain, OWN_OR_ADMIN, about="id"), "Root.it has no parent"),
    (nested, str | None, field(rule=ONESELF), f"Inner.it {UNCHECKED}"),
    (nested, list[Thing], field(), "Inner.it is a plain list, so it must state its size"),
    (nested, list[Either], field(rule=ANYONE), "Inner.it is a plain list"),
    (nested, str, field(description=""), "Inner.it has no description"),
    (nested, Undescribed, field(), "Undescribed has no description"),
    (at_root, str, field(resolver_for(read_undescribed), ANYONE), "no description for `code`"),
]


@pytest.mark.parametrize(("place", "kind", "declared", "fault"), FAULTY)
def test_a_faulty_field_is_named_with_its_fault(place, kind, declared, fault):
    with pytest.raises(TypeError, match=re.escape(fault)):
        place(kind, declared)


@pytest.mark.parametrize(
    ("place", "kind", "declared"),
    [
        (at_root, str, field(resolver_for(read_described), ANYONE)),
        (at_root, Person | None, field(resolver_for(read_filtered), OWN_OR_ADMIN)),
        (at_root, Person | None, field(plain, OWN_OR_ADMIN, filtered=True)),
        (nested, Person | None, field(relation(read), OWN_OR_ADMIN, about="id")),
        (nested, Either | None, field(plain, ADMIN)),
        (nested, list[Thing], field(size=5)),
    ],
)
def test_a_sound_field_builds(place, kind, declared):
    assert "  it" in place(kind, declared).as_str()
