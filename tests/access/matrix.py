"""Sends a case of `cases/` as every caller of `cast.py`, to each of several servers."""

from itertools import product
from uuid import uuid4

import graphql

from cohortgate.api.schema import schema as api_schema
from tests.access import cast, shown
from tests.harness.comparing import comparable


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


def outcome(world, case, path, caller, reply):
    """What the caller got, in a word. Anything unsound is given whole, and so matches nothing."""
    shows = shown.filled(case.shows, world.ids)
    values = [value for value in values_at(reply.data, path) if value is not None]
    if values and not reply.errors:
        if case.is_mutation:
            if codes := " ".join(error["code"] for error in values[0]["userErrors"]):
                return codes if looks_missing(world, case, caller, reply) else reply.body
            return "allowed"
        if any(shown.holds(value, shows) for value in values):
            return "allowed"
    if not case.is_mutation and shown.leaks(reply, shows):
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


def check(worlds, case):
    """The worlds share a database. Each must give the expected outcomes, and all equal replies."""
    expected, path, first = expected_outcomes(case), path_to(case), worlds[0]
    writers = case.allowed & case.callers if case.is_mutation else frozenset()
    outcomes, replies = ({world: {} for world in worlds} for _ in range(2))

    def send(world, caller):
        reply = world.send(caller, case.operation)
        outcomes[world][caller] = outcome(world, case, path, caller, reply)
        replies[world][caller] = comparable(reply)

    case.prepare(first)
    with first.server.unchanged():
        for caller in sorted(expected.keys() - writers):
            for world in worlds:
                send(world, caller)
    rounds = [sorted(writers)] if case.repeatable else [[caller] for caller in sorted(writers)]
    for index, (callers, world) in enumerate(product(rounds, worlds)):
        if index:
            first.restore()
            case.prepare(first)
        for caller in callers:
            send(world, caller)

    for world in worlds:
        assert outcomes[world] == expected, f"execution_plan={world is first}"
        assert replies[world] == replies[first]
