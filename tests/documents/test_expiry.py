from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import pytest

from tests.documents.handing_in import define, documents_of, enter_number
from tests.harness.client import examples
from tests.harness.postgres import sql
from tests.story.steps import column, run

NORTH = {"north-member", "north-admin"}


@pytest.fixture(scope="module")
def server(launch_for_module, postgres):
    """On a database far from UTC, with summer time."""
    url = postgres.create("demo")
    sql(url, f"ALTER DATABASE {urlsplit(url).path[1:]} SET timezone = 'Pacific/Auckland'")
    server = launch_for_module(database_url=url)
    yield server
    server.stop()
    postgres.drop(url)


def days_ago(days):
    return datetime.now(UTC) - timedelta(days=days)


def gaps(client, kind, **variables):
    found = run(client, "DocumentGaps", definitionId=kind["id"], **variables)
    assert found["totalCount"] == len(found["nodes"])
    return {gap["user"]["username"]: gap["state"] for gap in found["nodes"]}


@pytest.mark.parametrize(
    ("completed", "months", "expires"),
    [
        ("2024-01-31T20:00:00+00:00", 1, "2024-02-29T20:00:00+00:00"),
        ("2024-02-29T00:00:00+00:00", 12, "2025-02-28T00:00:00+00:00"),
        ("2024-01-15T23:00:00-05:00", 6, "2024-07-16T04:00:00+00:00"),
    ],
)
def test_expiry_is_so_many_months_later_in_utc(
    server, member, member_id, completed, months, expires
):
    kind = define(server, validityMonths=months)

    document = enter_number(member, member_id, kind["code"], completedAt=completed)

    assert document["expiresAt"] == expires


def test_the_latest_completion_decides_what_somebody_lacks(server, member, member_id):
    kind, states = define(server, isRequired=True, validityMonths=12), []
    for days in (None, 400, 355, 500, 1):
        if days:
            enter_number(member, member_id, kind["code"], completedAt=days_ago(days))
        own = documents_of(member, member_id)["gaps"]["nodes"]
        states.append(gaps(server["admin"], kind).get("north-member"))
        assert {e["definition"]["code"]: e["state"] for e in own}.get(kind["code"]) == states[-1]

    assert states == ["MISSING", "EXPIRED", "EXPIRING", "EXPIRING", None]


def test_the_caller_says_how_soon_is_soon(server, member, member_id):
    admin, kind = server["admin"], define(server, isRequired=True, validityMonths=12)
    enter_number(member, member_id, kind["code"], completedAt=days_ago(320))

    listed = ["north-member" in gaps(admin, kind, withinDays=days) for days in (0, 30, 60)]
    assert listed == [False, False, True]
    reply = admin.send(examples()["DocumentGaps"], {"withinDays": -1}, "DocumentGaps")
    assert (reply.codes, reply.data) == (["BAD_USER_INPUT"], {"documentGaps": None})


def test_a_new_validity_holds_for_documents_handed_in_before(server, member, member_id):
    admin, kind = server["admin"], define(server, isRequired=True)
    enter_number(member, member_id, kind["code"], completedAt=days_ago(100))
    assert "north-member" not in gaps(admin, kind, withinDays=36_500)

    shorter = {"code": kind["code"], "name": "Short", "type": "NUMBER", "validityMonths": 1}
    run(admin, "UpdateDocumentDefinition", id=kind["id"], input=shorter | {"isRequired": True})
    assert gaps(admin, kind)["north-member"] == "EXPIRED"
    run(admin, "UpdateDocumentDefinition", id=kind["id"], input=shorter)
    assert gaps(admin, kind) == {}


def test_each_overseer_sees_the_gaps_of_their_own_staff(server):
    kind, north = define(server, isRequired=True), server.institution_id("north")
    everyone = set(gaps(server["admin"], kind))

    assert everyone > NORTH | {"researcher", "south-admin"}
    assert not everyone & {"participant", "participant2"}
    assert set(gaps(server["support"], kind, institutionId=north)) == NORTH
    assert (
        set(gaps(server["north-admin"], kind)) == set(gaps(server["north-member"], kind)) == NORTH
    )
    assert gaps(server["south-admin"], kind, institutionId=north) == {}
    for caller in ("participant", "reb-member"):
        assert server[caller].send("{ documentGaps { totalCount } }").codes == ["FORBIDDEN"]


def test_a_shut_account_is_left_out_only_for_those_who_may_know_that_it_is_shut(server):
    kind, user_id = define(server, isRequired=True), server.user_id("north-admin")
    server.sql("UPDATE users SET status = 'suspended' WHERE id = $1", user_id)
    listed = [set(gaps(server[caller], kind)) for caller in ("support", "north-member")]
    server.sql("UPDATE users SET status = 'verified' WHERE id = $1", user_id)

    assert [each & NORTH for each in listed] == [{"north-member"}, NORTH]


def test_paging_through_the_gaps_meets_each_once(server):
    define(server, isRequired=True)
    define(server, isRequired=True)
    seen, after, has_more = [], None, True
    while has_more:
        page = run(server["admin"], "DocumentGaps", after=after)
        seen += [(gap["user"]["id"], gap["definition"]["code"]) for gap in page["nodes"]]
        has_more, after = page["pageInfo"].values()

    assert len(seen) == len(set(seen)) == page["totalCount"] > 20


def test_the_documents_of_a_page_of_users_cost_as_many_statements_as_those_of_one(server):
    query = """query ($first: Int) { users(first: $first) { nodes { documents {
      uploaded { totalCount } required { code } gaps(first: 5) { nodes { definition { code } } }
    } } } }"""
    counts, admin = [], server["admin"]
    for first in (1, 8):
        with server.statements() as seen:
            assert len(column(admin.query(query, first=first)["users"], "documents")) == first
        counts.append(sum("document" in statement for statement in seen))

    assert counts[0] == counts[1]
