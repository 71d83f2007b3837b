"""Sends every case of `cases/` as every caller of `cast.py`."""

import json
from string import Template
from uuid import uuid4

import graphql
import pytest

from cohortgate.api.execution.binding import binding_of
from cohortgate.api.schema import executable_schema
from tests.access import cast
from tests.access.case import all_cases

CASES = all_cases()


def path_to(case):
    """The response keys that lead to the case's field."""

    def search(kind, selection_set, path):
        for node in selection_set.selections if selection_set else ():
            name = node.name.value
            if f"{kind.name}.{name}" == case.coordinate:
                yield (*path, name)
            inner = graphql.get_named_type(kind.fields[name].type)
            yield from search(inner, node.selection_set, (*path, name))

    schema, [operation] = executable_schema(), graphql.parse(case.operation).definitions
    return next(search(schema.get_root_type(operation.operation), operation.selection_set, ()))


def values_at(value, path):
    if not path:
        return [value]
    if isinstance(value, list):
        return [found for each in value for found in values_at(each, path)]
    return values_at(value[path[0]], path[1:]) if value else []


def outcome(world, case, caller):
    """What the caller got, in a word. Anything unsound is given whole, and so matches nothing."""
    reply, path = world.send(caller, case.operation), path_to(case)
    shows = Template(case.shows).substitute(world.ids)
    values = [value for value in values_at(reply.data, path) if value is not None]
    if values and not reply.errors:
        if case.is_mutation:
            return " ".join(error["code"] for error in values[0]["userErrors"]) or "allowed"
        if shows in json.dumps(values, ensure_ascii=False):
            return "allowed"
    if shows and shows in reply.http.text:
        return reply.body
    if reply.errors:
        places = {tuple(k for k in e.get("path", "?") if isinstance(k, str)) for e in reply.errors}
        on_the_way = all(place == path[: len(place)] for place in places)
        return " ".join(set(reply.codes)) if on_the_way and not values else reply.body
    if case.target is None:
        return "hidden"
    missing = world.send(caller, case.operation, **{case.target: str(uuid4())})
    return "hidden" if reply.body == missing.body else reply.body


def expected_outcomes(case):
    expected = dict.fromkeys(cast.SIGNED_IN, "FORBIDDEN") | {cast.STRANGER: "UNAUTHENTICATED"}
    for word, callers in ({"allowed": case.allowed, "hidden": case.hidden} | case.rejected).items():
        expected |= dict.fromkeys(callers, word)
    return {caller: expected[caller] for caller in case.callers}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.coordinate)
def test_each_caller_gets_what_the_case_says(request, case):
    world = request.getfixturevalue("world" if case.is_mutation or case.given else "shared_world")
    expected, got = expected_outcomes(case), {}
    writers = case.allowed & case.callers if case.is_mutation else frozenset()
    case.prepare(world)
    with world.server.unchanged():
        for caller in sorted(expected.keys() - writers):
            got[caller] = outcome(world, case, caller)
    for index, caller in enumerate(sorted(writers)):
        if index:
            world.restore()
            case.prepare(world)
        got[caller] = outcome(world, case, caller)
    assert got == expected


def test_every_guarded_field_has_a_case():
    guarded = {
        f"{name}.{member}"
        for name, kind in executable_schema().type_map.items()
        if isinstance(kind, graphql.GraphQLObjectType) and not name.startswith("__")
        for member, field in kind.fields.items()
        if binding_of(field).rule is not None
    }
    assert guarded == {case.coordinate for case in CASES}
