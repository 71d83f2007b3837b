"""A researcher gets, filters and sorts by days, and never by exact times."""

import asyncio
import base64
import csv
import io
import json
import re
from datetime import UTC, datetime, timedelta

import asyncpg
import graphql
import pytest

from cohortgate.access.enums import Restriction
from cohortgate.api.common import Personal
from cohortgate.api.execution.declarations import STRAWBERRY_DEFINITION, declaration_of
from cohortgate.api.schema import schema
from tests.harness.statements import observing

RESEARCHER, MIXED = "researcher-everywhere", "researcher-and-coordinator-elsewhere"
MIDNIGHT = "00:00:00+00:00"
DAY = datetime(2024, 5, 6, tzinfo=UTC)
ARGUMENTS = {
    "participant": "(id: $subject)",
    "response": "(id: $subject_response)",
    "surveySummary": "(surveyId: $survey)",
}
# What a researcher reaches from participants' data, and whose times are no person's.
DEFINITIONS = {"Survey", "SurveyItem", "Question", "Choice", "Institution"}
# Edges lead where `nodes` does, and a link's end is the caller's own time.
SKIPPED = re.compile(r"\w+\.edges|Download\.expiresAt")
# Each time that a researcher can send, with a list that it filters.
FILTERS = {
    "ParticipantFilter.enrolledSince": "participants",
    "ParticipantFilter.enrolledBefore": "participants",
    "ResponseFilter.updatedSince": "responses",
    "ResponseFilter.updatedBefore": "responses",
}


def is_for_researchers(field):
    rule = declaration_of(field).rule
    return rule is not None and any(x.restriction is Restriction.PSEUDONYMOUS for x in rule.rows)


def reachable(kind, path=()):
    """Each path of fields by which a researcher gets from the root into participants' data."""
    for name, field in kind.fields.items():
        step, below = f"{kind.name}.{name}", graphql.get_named_type(field.type)
        inherits = path and declaration_of(field).rule is None
        if (
            (inherits or is_for_researchers(field))
            and step not in path
            and not SKIPPED.fullmatch(step)
        ):
            yield (*path, step), field
            if graphql.is_object_type(below) and below.name not in DEFINITIONS:
                yield from reachable(below, (*path, step))


def time_inputs(kind, name):
    kind = graphql.get_named_type(kind)
    if kind.name == "DateTime":
        yield name
    elif graphql.is_input_object_type(kind):
        for member, field in kind.fields.items():
            yield from time_inputs(field.type, f"{kind.name}.{member}")


REACHABLE = dict(reachable(schema.graphql_schema.query_type))
# The shortest way to each time through each field that fetches it.
TIMES = {}
for path, field in sorted(REACHABLE.items(), key=lambda each: len(each[0])):
    if graphql.get_named_type(field.type).name == "DateTime":
        fetching = [step for step in path if not step.endswith(".nodes")][-2]
        TIMES.setdefault(fetching, (path[:-1], set()))[1].add(path[-1].partition(".")[2])


def times_in(text):
    """Also those in cursors."""
    cursors = re.findall(r'[cC]ursor":"([^"]+)"', text)
    text += "".join(base64.urlsafe_b64decode(each).decode() for each in cursors)
    return set(re.findall(r"\d{4}-\d\d-\d\d[T ]([\d:.]+(?:\+00:00|Z)?)", text))


def spread_over_one_day(world):
    """Their times go against the order of their ids."""
    for table, columns in (
        ("enrollments", ["enrolled_at"]),
        ("responses", ["created_at", "updated_at"]),
    ):
        times = ", ".join(f"{each} = $1::timestamptz + n * interval '1 hour'" for each in columns)
        ranked = f"SELECT id, row_number() OVER (ORDER BY id DESC) AS n FROM {table}"
        world.server.sql(f"UPDATE {table} t SET {times} FROM ({ranked}) r WHERE r.id = t.id", DAY)


@pytest.mark.parametrize("fetching", TIMES)
def test_every_time_that_a_researcher_can_reach_is_a_day(shared_world, fetching):
    path, names = TIMES[fetching]
    selection = " ".join(sorted(names))
    for at, step in reversed(list(enumerate(path))):
        name = step.partition(".")[2]
        if name == "nodes":
            selection = f"nodes {{ {selection} }} edges {{ cursor }} pageInfo {{ endCursor }}"
        else:
            is_paged = "first" in REACHABLE[path[: at + 1]].args
            given = ARGUMENTS.get(name, "") if at == 0 else ""
            selection = f"{name}{given or '(first: 6)' * is_paged} {{ {selection} }}"

    reply, control = (shared_world.send(x, f"{{ {selection} }}") for x in (RESEARCHER, "admin"))

    assert reply.errors == []
    assert times_in(reply.http.text) == {MIDNIGHT}
    assert MIDNIGHT not in times_in(control.http.text)


def test_the_walk_leaves_out_no_personal_type_and_no_filter():
    kinds = (schema.graphql_schema.type_map[name] for name in DEFINITIONS)
    assert not any(issubclass(x.extensions[STRAWBERRY_DEFINITION].origin, Personal) for x in kinds)
    assert {"Response.participant", "Answer.history", "Query.responses"} < TIMES.keys()
    assert FILTERS.keys() == {
        found
        for path, field in REACHABLE.items()
        for name, argument in field.args.items()
        for found in time_inputs(argument.type, f"{path[-1]}({name})")
    }


@pytest.mark.parametrize("member", FILTERS)
def test_a_filter_takes_every_day_that_it_touches_whole(world, member):
    spread_over_one_day(world)
    listed, name = FILTERS[member], member.partition(".")[2]
    operation = f"{{ {listed}(filter: {{{name}: $time}}) {{ totalCount }} }}"

    def counts(caller):
        times = (DAY + timedelta(hours=hours) for hours in (0, 0.5, 23.5, 24))
        return [world.read(caller, operation, time=x.isoformat())["totalCount"] for x in times]

    everybody, southern = (3, 1) if listed == "participants" else (6, 2)
    step = 1 if name.endswith("Since") else -1
    assert counts(RESEARCHER)[::step] == [everybody, everybody, everybody, 0]
    assert counts(MIXED)[::step] == [everybody, everybody, everybody - southern, 0]
    assert counts("admin")[::step] == [everybody, everybody, 0, 0]


def test_a_summary_and_an_export_filter_by_days_too(world):
    spread_over_one_day(world)
    call = '(surveyId: $survey, filter: {updatedSince: "2024-05-06T23:30:00Z"})'

    for caller, expected in ((RESEARCHER, 3), ("admin", 0)):
        summary = world.read(caller, f"{{ surveySummary{call} {{ responseCount }} }}")
        lines = world.download(caller, f"responsesExport{call}").text.splitlines()
        assert (summary["responseCount"], len(lines) - 1) == (expected, expected)


@pytest.mark.parametrize("listed", ["participants", "responses"])
def test_the_rows_of_one_day_are_paged_in_the_order_of_their_ids(world, listed):
    spread_over_one_day(world)

    def walk(caller, size, cursor, edge, more):
        pages, after = [], None
        while True:
            selection = f"nodes {{ id }} pageInfo {{ {edge} {more} }}"
            operation = f"{{ {listed}({size}: 2, {cursor}: $after) {{ {selection} }} }}"
            page = world.read(caller, operation, after=after)
            pages.append([node["id"] for node in page["nodes"]])
            if not page["pageInfo"][more]:
                return [id for each in pages[:: 1 if size == "first" else -1] for id in each]
            after = page["pageInfo"][edge]

    forward = ("first", "after", "endCursor", "hasNextPage")
    by_time = walk("admin", *forward)
    assert by_time == sorted(by_time, reverse=True)
    for caller in (RESEARCHER, MIXED):
        assert walk(caller, *forward) == sorted(by_time)
        assert walk(caller, "last", "before", "startCursor", "hasPreviousPage") == sorted(by_time)


def test_a_cursor_with_an_exact_time_is_refused(shared_world):
    page = shared_world.read("admin", "{ participants(first: 1) { pageInfo { endCursor } } }")
    operation = "{ participants(after: $after) { nodes { id } } }"

    reply = shared_world.send(RESEARCHER, operation, after=page["pageInfo"]["endCursor"])

    assert reply.codes == ["BAD_USER_INPUT"]


def test_one_answers_changes_of_one_day_stay_in_order(world):
    for naps in (False, True, False):
        world.answer("subject", world.ids["survey"], {"key": "naps", "boolValue": naps})
    history = """{ response(id: $subject_response) {
      answerHistory(key: "naps", first: 3, after: $after) {
        nodes { boolValue } pageInfo { endCursor } } } }"""

    first = world.read(RESEARCHER, history, after=None)["answerHistory"]
    rest = world.read(RESEARCHER, history, after=first["pageInfo"]["endCursor"])["answerHistory"]

    assert [x["boolValue"] for x in first["nodes"] + rest["nodes"]] == [True, False, True, False]


def test_a_researcher_who_coordinates_one_site_gets_exact_times_there_only(shared_world):
    times = """participant { id enrolledAt } createdAt updatedAt completedAt
      answers { answeredAt } answerHistory { nodes { answeredAt supersededAt } }"""

    found = shared_world.read(MIXED, f"{{ responses {{ nodes {{ {times} }} }} }}")["nodes"]

    assert len(found) == 6
    for response in found:
        shown = times_in(json.dumps(response))
        if response["participant"]["id"] == shared_world.ids["southerner"]:
            assert MIDNIGHT not in shown
        else:
            assert shown == {MIDNIGHT}


@pytest.mark.parametrize("format", ["WIDE", "LONG", "FHIR"])
def test_an_export_has_days_for_its_pseudonymous_rows(shared_world, format):
    call = f"responsesExport(surveyId: $survey, format: {format})"
    southerner = shared_world.ids["southerner_study_id"]

    assert times_in(shared_world.download(RESEARCHER, call).text) == {MIDNIGHT}
    lines = shared_world.download(MIXED, call).text.splitlines()
    assert times_in(" ".join(x for x in lines if southerner not in x)) == {MIDNIGHT}
    exact = times_in(" ".join(x for x in lines if southerner in x))
    assert exact
    assert MIDNIGHT not in exact


def test_an_export_of_many_batches_has_each_row_once_and_not_in_the_order_of_times(world):
    world.server.sql(
        """INSERT INTO responses (survey_id, user_id, number, status, created_at)
           SELECT $1, $2, n, 'completed', $3::timestamptz + n * interval '5 minutes'
           FROM generate_series(2, 601) n""",
        world.ids["survey"],
        world.ids["subject_user"],
        DAY,
    )

    for caller in (RESEARCHER, MIXED):
        text = world.download(caller, "responsesExport(surveyId: $survey)").content
        rows = csv.DictReader(io.StringIO(text.decode("utf-8-sig")))
        places = [(row["response.created_at"][:10], row["response.id"]) for row in rows]
        assert (len(places), places) == (603, sorted(set(places)))


@pytest.mark.parametrize(
    ("listed", "index"),
    [
        ("participants(after: $after)", "enrollments_day_idx"),
        ("responses(after: $after)", "responses_day_idx"),
    ],
)
def test_a_researchers_page_is_read_from_an_index(shared_world, listed, index):
    world, seen = shared_world, []
    operation = f"{{ {listed} {{ pageInfo {{ endCursor }} }} }}"
    after = world.read(RESEARCHER, operation, after=None)["pageInfo"]["endCursor"]
    with observing(world.server.app.state.registry.engine, lambda *each: seen.append(each)):
        world.read(RESEARCHER, operation, after=after)
    [(statement, arguments)] = [each for each in seen if "position_0" in each[0]]

    async def explain():
        # On so few rows, PostgreSQL would rather sort.
        settings = {"enable_sort": "off"}
        connection = await asyncpg.connect(world.server.database_url, server_settings=settings)
        try:
            return await connection.fetch(f"EXPLAIN {statement}", *arguments)
        finally:
            await connection.close()

    plan = "\n".join(row[0] for row in asyncio.run(explain()))

    assert re.search(rf"{index}.*\n.*Index Cond: \(ROW\(", plan), plan
