"""Sends a case of `cases/` as every caller of `cast.py`."""

import json
from string import Template
from uuid import uuid4

import graphql

from cohortgate.api.schema import schema as api_schema
from tests.access import cast


def path_to(case):
    """The response keys that lead to the case's field."""

    def search(kind, selection_set, path):
        for node in selection_set.selections if selection_set else ():
            name = node.name.value
            if f"{kind.name}.{name}" == case.coordinate:
                yield (*path, name)
            inner = graphql.get_named_type(kind.fields[name].type)
            yield from search(inner, node.selection_set, (*path, name))

    schema, [operation] = api_schema.graphql_schema, graphql.parse(case.operation).definitions
    return next(search(schema.get_root_type(operation.operation), operation.selection_set, ()))


def values_at(value, path):
    if not path:
        return [value]
    if isinstance(value, list):
        return [found for each in value for found in values_at(each, path)]
    return values_at(value[path[0]], path[1:]) if value else []


def looks_missing(world, case, caller, reply):
    if case.target is None:
        return True
    return reply.body == world.send(caller, case.operation, **{case.target: str(uuid4())}).body


def outcome(world, case, path, caller):
    """What the caller got, in a word. Anything unsound is given whole, and so matches nothing."""
    reply = world.send(caller, case.operation)
    shows = Template(case.shows).substitute(world.ids)
    values = [value for value in values_at(reply.data, path) if value is not None]
    if values and not reply.errors:
        if case.is_mutation:
            if codes := " ".join(error["code"] for error in values[0]["userErrors"]):
                return codes if looks_missing(world, case, caller, reply) else reply.body
            return "allowed"
        if shows in json.dumps(values, ensure_ascii=False):
            return "allowed"
    if shows and shows in reply.http.text:
        return reply.body
    if reply.errors:
        places = {tuple(k for k in e.get("path", "?") if isinstance(k, str)) for e in reply.errors}
        on_the_way = all(place == path[: len(place)] for place in places)
        return " ".join(set(reply.codes)) if on_the_way and not values else reply.body
    return "hidden" if looks_missing(world, case, caller, reply) else reply.body


def expected_outcomes(case):
    expected = dict.fromkeys(case.callers, "FORBIDDEN") | {cast.STRANGER: "UNAUTHENTICATED"}
    for word, callers in ({"allowed": case.allowed, "hidden": case.hidden} | case.rejected).items():
        assert callers <= cast.ANYONE | cast.IN_THE_FIELD
        expected |= dict.fromkeys(callers, word)
    return {caller: expected[caller] for caller in case.callers}


def check(world, case):
    expected, got, path = expected_outcomes(case), {}, path_to(case)
    writers = case.allowed & case.callers if case.is_mutation else frozenset()
    case.prepare(world)
    with world.server.unchanged():
        for caller in sorted(expected.keys() - writers):
            got[caller] = outcome(world, case, path, caller)
    for index, caller in enumerate(sorted(writers)):
        if index and not case.repeatable:
            world.restore()
            case.prepare(world)
        got[caller] = outcome(world, case, path, caller)
    assert got == expected
