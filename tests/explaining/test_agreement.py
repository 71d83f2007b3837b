"""On random organisations, every way of asking gives the same decision."""

import csv
import io
from functools import cache, partial

import pytest

from cohortgate.access.explanation import everyone_allowed
from cohortgate.api.schema import schema
from tests.explaining.asking import allowed_among, ids_in
from tests.explaining.organisations import Organisation
from tests.harness.postgres import command

SYSTEM = [f"SYSTEM {role}" for role in ("admin", "support", "quickStartAdmin", "funding")]
OF_PEOPLE = "SELECT id FROM %s WHERE user_id = ANY($1)"
REQUESTS = (
    f"SELECT id FROM moderation_requests WHERE membership_id IN ({OF_PEOPLE % 'memberships'})"
)


@pytest.fixture(scope="module")
def organisation_of(server):
    """A seed's names can be taken only once, however the tests of the seeds alternate."""
    return cache(partial(Organisation, server))


@pytest.fixture(params=[1, 2])
def organisation(organisation_of, request):
    return organisation_of(request.param)


def objects(server, organisation, statement):
    return set(ids_in(server, statement, [person.id for person in organisation.people]))


def listed(client, field, selection="id"):
    """The rows of a list, which are as many as it counts. A refused list has none."""
    reply = client.send(f"{{ {field}(first: 100) {{ totalCount nodes {{ {selection} }} }} }}")
    assert set(reply.codes) <= {"FORBIDDEN"}
    page = reply.data[field] or {"totalCount": 0, "nodes": []}
    assert page["totalCount"] == len(page["nodes"])
    return {row["id"]: row for row in page["nodes"]}


def fetched(client, field, ids, selection="id"):
    calls = (f'a{n}: {field}(id: "{id}") {{ {selection} }}' for n, id in enumerate(sorted(ids)))
    reply = client.send("{" + " ".join(calls) + "}")
    assert set(reply.codes) <= {"FORBIDDEN"}
    return {row["id"]: row for row in reply.data.values() if row}


def exported(client):
    reply = client.send("{ usersExport { url } }")
    if reply.codes == ["FORBIDDEN"]:
        return []
    text = client.http.get(reply.data["usersExport"]["url"]).raise_for_status().content
    return list(csv.DictReader(io.StringIO(text.decode("utf-8-sig"))))


def reviewed(server, organisation, field, ids):
    """What `cohortgate access who` finds, as the objects that each person gets."""

    async def review(context):
        found = {person.id: set() for person in organisation.people}
        for id in ids:
            async for user, _ in everyone_allowed(context.db, schema.guarded_fields[field], id):
                found.get(str(user.id), set()).add(id)
        return found

    return command(server.settings, review)


def is_in_directory_of(caller, person):
    """The policy in plain words, so that the ways of asking cannot all be wrong together."""
    if caller.targets(*SYSTEM):
        return bool(person.memberships or person.privileges or person.boards)
    administered = caller.targets("INSTITUTION admin")
    return bool(caller.targets("COMMITTEE member") & person.boards) or any(
        site in administered
        or (caller.memberships.get(site) == "accepted" and status in ("accepted", "pending"))
        for site, status in person.memberships.items()
    )


def is_participant_for(caller, person):
    roles = ["SYSTEM admin", "REGISTRY coordinator", "REGISTRY doctor"]
    roles += ["REGISTRY researcher"] * person.consents
    return caller is person or bool(caller.targets(*roles) & {person.site, None})


def test_the_directory_its_count_its_csv_and_the_explanation_agree(server, organisation):
    everyone, sizes = {person.id for person in organisation.people}, set()
    for caller in organisation.people:
        client = server[caller.name]
        rows = listed(client, "users", "id email account { status }")
        shown = everyone & rows.keys()
        sizes.add(len(shown))
        assert shown == {
            each.id for each in organisation.people if is_in_directory_of(caller, each)
        }
        assert shown == allowed_among(client, "users", everyone)
        assert [(line["id"], line["email"], line["status"]) for line in exported(client)] == [
            (id, row["email"] or "", row["account"]["status"].lower() if row["account"] else "")
            for id, row in rows.items()
        ]

        found = fetched(client, "user", everyone, "id email allowedActions")
        assert found.keys() == allowed_among(client, "user", everyone) >= shown
        assert {id: found[id]["email"] for id in shown} == {id: rows[id]["email"] for id in shown}
        readable = {id for id, row in found.items() if row["email"]}
        assert readable == allowed_among(client, "User.email", everyone) & found.keys()
        assert readable == {
            id for id, row in found.items() if "User.email" in row["allowedActions"]
        }
    assert len(sizes) >= 3


@pytest.mark.parametrize(
    ("many", "one", "statement"),
    [
        ("participants", "participant", OF_PEOPLE % "enrollments"),
        ("responses", "response", OF_PEOPLE % "responses"),
        ("consents", "consent", OF_PEOPLE % "consents"),
        ("studies", "study", None),
        ("moderationQueue", None, REQUESTS),
    ],
    ids=["participants", "responses", "consents", "studies", "moderationQueue"],
)
def test_a_list_its_count_one_object_the_explanation_and_the_review_agree(
    server, organisation, many, one, statement
):
    ids = (
        objects(server, organisation, statement) if statement else {*map(str, organisation.studies)}
    )
    review, sizes = reviewed(server, organisation, f"Query.{many}", ids), set()
    for caller in organisation.people:
        client = server[caller.name]
        shown = ids & listed(client, many).keys()
        sizes.add(len(shown))
        assert shown == allowed_among(client, many, ids) == review[caller.id]
        if one:
            assert shown == fetched(client, one, ids).keys()
        if many == "participants":
            expected = {
                x.participant_id for x in organisation.people if is_participant_for(caller, x)
            }
            assert shown == expected - {None}
    assert len(sizes) >= 2
