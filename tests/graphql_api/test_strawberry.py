"""The schema works as Strawberry's documentation says, on the plan and on the stock executor."""

import asyncio
import subprocess
import sys
from pathlib import Path
from threading import current_thread

import graphql
import pytest
import strawberry
from strawberry.extensions import QueryDepthLimiter, SchemaExtension

from cohortgate.api.base_schema import Schema
from cohortgate.api.schema import Mutation, Query, schema
from cohortgate.db.session import Session
from tests.graphql_api.in_process import as_caller, body_of, execute, in_path_order
from tests.graphql_api.plain_schema import plain_schema

PLAIN = plain_schema()
PARTICIPANTS = {
    "participant": "participant@example.org",
    "participant2": "participant2@example.org",
}


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


@pytest.fixture(params=[True, False], ids=["plan", "stock"])
def ask(request, server):
    def ask(caller, text, on=PLAIN, **settings):
        return execute(server, caller, on, text, execution_plan=request.param, **settings)

    return ask


def codes(body):
    return {error["extensions"]["code"] for error in body.get("errors", ())}


def new_entries(server, work):
    before = [row["id"] for row in server.sql("SELECT id FROM audit_entries")]
    work()
    rows = server.sql("SELECT * FROM audit_entries WHERE id <> ALL($1)", before)
    return [row for row in rows if row["action"].startswith(("Person.", "Mutation.", "institu"))]


def test_strawberrys_command_exports_the_schema():
    assert isinstance(schema, strawberry.Schema)
    command = [sys.executable, "-m", "strawberry", "export-schema", "cohortgate.api.schema:schema"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed == (Path(__file__).parents[2] / "schema.graphql").read_text("utf-8")


def test_it_introspects_with_no_context():
    assert "viewer" in graphql.build_client_schema(schema.introspect()).query_type.fields


def test_execute_gives_the_guarded_reply(ask):
    text = "{ viewer { username } participants { totalCount } }"
    body = ask("participant", "{ viewer { username } auditEntries { totalCount } }", schema)
    assert body["data"] == {"viewer": {"username": "participant"}, "auditEntries": None}
    assert codes(body) == {"FORBIDDEN"}
    assert ask("north-coordinator", text, schema)["data"]["participants"] == {"totalCount": 2}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("{ nothing }", "GRAPHQL_VALIDATION_FAILED"),
        ("{ languages(first: 1000) { totalCount } }", "LIMIT_EXCEEDED"),
        ("query ($code: String!) { language(code: $code) { name } }", "BAD_USER_INPUT"),
    ],
)
def test_execute_applies_the_limits_before_it_runs_anything(ask, text, code):
    body = ask("admin", text, schema)
    assert (body["data"], codes(body)) == (None, {code})


def test_no_field_resolves_outside_the_extension_that_commits_the_audit(server):
    async def work(context):
        text = "{ viewer { username } }"
        bare = await graphql.graphql(schema.graphql_schema, text, context_value=context)
        return bare, await schema.execute(text)

    for result in as_caller(server, "admin", work):
        assert result.data == {"viewer": None}
        assert result.errors


def test_schema_extensions_run(ask):
    seen = []

    class Steps(SchemaExtension):
        def on_operation(self):
            yield
            seen.append(self.execution_context.result.data)

        def get_results(self):
            return {"steps": 1}

    class Fields(SchemaExtension):
        def resolve(self, next_, root, info, **arguments):
            seen.append(info.field_name)
            return next_(root, info, **arguments)

    data = ask("admin", "{ usernames }", plain_schema(extensions=[Steps]))["data"]
    assert seen == [data]
    seen.clear()
    ask("admin", "{ viewer { username } }", Schema(Query, Mutation, extensions=[Fields]))
    assert seen == ["viewer", "username"]


def test_an_extensions_validation_rule_applies(ask):
    shallow = plain_schema(extensions=[lambda: QueryDepthLimiter(max_depth=1)])
    assert "errors" not in ask("admin", "{ people { name } }", shallow)
    [error] = ask("admin", "{ people { sites { name } } }", shallow)["errors"]
    assert "exceeds maximum operation depth" in error["message"]


def test_field_extensions_and_permission_classes_run_with_each_objects_path(ask):
    body = ask(None, "{ people { shouted withheld } }")
    assert body["data"]["people"][1] == {"shouted": "PEOPLE.1.SHOUTED", "withheld": None}
    assert (codes(body), body["errors"][0]["message"]) == ({"FORBIDDEN"}, "Not for you.")


def test_a_plain_resolver_is_guarded_for_each_object_and_audited(ask, server):
    replies = []
    text = "{ people { name email } }"
    entries = new_entries(server, lambda: replies.append(ask("north-coordinator", text)))
    people, errors = replies[0]["data"]["people"], replies[0]["errors"]

    assert {x["name"]: x["email"] for x in people if x["email"]} == PARTICIPANTS
    assert sorted(error["path"][1] for error in errors) == [
        at for at, person in enumerate(people) if person["name"] not in PARTICIPANTS
    ]
    assert codes(replies[0]) == {"FORBIDDEN"}
    [read] = (entry for entry in entries if entry["kind"] == "read")
    assert set(map(str, read["subject_ids"])) == set(map(server.user_id, PARTICIPANTS))
    assert {entry["kind"] for entry in entries} == {"read", "refusal"}
    assert {x["email"] for x in ask(None, text)["data"]["people"]} == {None}


def test_a_plain_resolver_and_its_rule_cost_one_statement_each(ask, monkeypatch):
    calls, loads, rows = [], [], Session.rows

    def counting(db, statement, *rest, **parameters):
        # The server's own thread runs its periodic tasks meanwhile.
        if current_thread().name.startswith("ThreadPoolExecutor"):
            calls.append(statement)
        return rows(db, statement, *rest, **parameters)

    ask("north-coordinator", "{ __typename }")
    monkeypatch.setattr(Session, "rows", counting)
    for text in ("{ people { name } }", "{ people { email } }"):
        calls.clear()
        body = ask("north-coordinator", text)
        loads.append(len(calls))

    assert len(body["data"]["people"]) > 10
    assert loads[1] - loads[0] == 2


def test_a_plain_resolver_can_filter_by_the_grant(ask):
    assert ask("participant", "{ usernames }") == {"data": {"usernames": ["participant"]}}
    assert len(ask("admin", "{ usernames }")["data"]["usernames"]) > 10


def test_a_plain_resolvers_exception_is_masked_and_nulls_its_object(ask):
    body = ask(None, "{ people { broken } }")
    assert set(body["data"]["people"]) == {None}
    assert {error["message"] for error in body["errors"]} == {"Internal error."}
    assert ["people", 0, "broken"] in [error["path"] for error in body["errors"]]


@pytest.mark.parametrize("field", ["named", "found"])
def test_the_members_of_an_interface_or_a_union_keep_their_rules(ask, field):
    text = f"""{{ {field} {{
      __typename ... on Named {{ name initial }} ... on Person {{ detail: email }}
      ... on Site {{ detail: initial }} }} }}"""
    found = ask("north-coordinator", text)["data"][field]

    assert {each["__typename"] for each in found} == {"Person", "Site"}
    assert {x["name"]: x["detail"] for x in found if x["detail"]} == PARTICIPANTS
    assert {each["initial"] for each in found} == {None}
    assert all(x["initial"] == x["name"][0] for x in ask("admin", text)["data"][field])


def test_fields_of_a_unions_members_conflict_only_as_the_specification_says(ask):
    text = "{ found { ... on Person { it: id } ... on Site { it: name } } }"
    assert codes(ask(None, text)) == {"GRAPHQL_VALIDATION_FAILED"}


@pytest.mark.parametrize("field", ["named", "found"])
def test_the_estimate_counts_the_costliest_member(ask, field):
    text = (
        f"{{ {field} {{ ... on Person {{ sites {{ id }} }} ... on Site {{ wards {{ id }} }} }} }}"
    )
    assert "errors" not in ask(None, text, max_nodes=310)
    [error] = ask(None, text, max_nodes=309)["errors"]
    assert "estimated at 310 objects" in error["message"]


def test_a_reply_is_bounded_whoever_resolves_it(ask):
    body = ask(None, "{ found { ... on Person { shouted } } }", max_reply_characters=50)
    assert body["data"] is None
    assert body["errors"][0]["extensions"]["limit"] == "COHORTGATE_MAX_REPLY_CHARACTERS"


def test_a_plain_mutation_is_guarded_and_is_one_audited_transaction(ask, server):
    def rename(caller, name):
        arguments = f'(input: {{code: "south", name: "{name}"}})'
        return ask(caller, f"mutation {{ siteRename{arguments} {{ name userErrors {{ code }} }} }}")

    server["support"], server["admin"]
    with server.unchanged():
        assert codes(rename("support", "Refused")) == {"FORBIDDEN"}
        for name, code in (("taken", "TAKEN"), ("\\u0000", "INVALID")):
            payload = {"name": None, "userErrors": [{"code": code}]}
            assert rename("admin", name) == {"data": {"siteRename": payload}}
    [entry] = new_entries(server, lambda: rename("admin", "Renamed"))
    assert (entry["kind"], entry["action"]) == ("write", "institution.update")
    assert server.sql("SELECT name FROM institutions WHERE code = 'south'") == [{"name": "Renamed"}]


def subscribe(server, caller, text, after_each=lambda: None, on=PLAIN):
    async def work(context):
        bodies = []
        async for result in await on.subscribe(text, context_value=context):
            bodies.append(body_of(result))
            await asyncio.to_thread(after_each)
        return bodies

    return as_caller(server, caller, work)


def test_each_event_of_a_subscription_is_guarded_and_audited_before_it_is_sent(server):
    count = "SELECT count(*) FROM audit_entries WHERE action = 'Person.email' AND kind = 'read'"
    text, counts = "subscription { people { email } }", [server.sql(count)[0]["count"]]

    bodies = subscribe(
        server, "north-coordinator", text, lambda: counts.append(server.sql(count)[0]["count"])
    )

    assert [body["data"]["people"]["email"] for body in bodies] == list(PARTICIPANTS.values())
    assert [each - counts[0] for each in counts] == [0, 1, 2]
    for body in subscribe(server, "south-coordinator", text):
        assert (body["data"], codes(body)) == ({"people": {"email": None}}, {"FORBIDDEN"})


def test_a_subscription_is_refused_at_its_start_and_ends_with_the_privilege(server):
    [refused] = subscribe(server, "support", "subscription { ticks }")
    assert (refused["data"], codes(refused)) == (None, {"FORBIDDEN"})

    user_id = server.add_user("passing-admin", "SYSTEM admin")
    first, last = subscribe(
        server,
        "passing-admin",
        "subscription { ticks }",
        lambda: server.sql("DELETE FROM privileges WHERE user_id = $1", user_id),
    )
    assert first == {"data": {"ticks": 0}}
    assert (last["data"], codes(last)) == (None, {"FORBIDDEN"})


def test_both_executors_give_the_same_reply_for_plain_fields(server):
    text = """{ people { name initial email shouted withheld sites { wards { id } } }
      found { ... on Person { email } ... on Named { name } } }"""
    plan, stock = (
        execute(server, "north-coordinator", PLAIN, text, execution_plan=x) for x in (True, False)
    )
    assert plan["data"] == stock["data"]
    assert in_path_order(plan) == in_path_order(stock)
