"""What a SYSTEM admin finds in the trail, and what a participant is shown of it."""

import csv
import io
import json
import zipfile

import pytest

from cohortgate.domain.audit import export
from cohortgate.ops.demo.content import CONSENT_TYPE_ID, SURVEY_ID
from tests.audit.trail import Trail
from tests.harness.partner import Partner

SEARCH = """query ($filter: AuditEntryFilter, $after: String, $first: Int = 100) {
  auditEntries(filter: $filter, after: $after, first: $first) {
    totalCount pageInfo { hasNextPage endCursor }
    nodes { id occurredAt kind action reason actorKind actorName subjectIds requestId }
  }
}"""
READS = "{ myDataReads { totalCount nodes { occurredAt actorKind actorName actions } } }"
NAMED = "{ responses { nodes { participant { user { id } } } } }"


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


def found(server, **wanted):
    return server["admin"].query(SEARCH, filter=wanted)["auditEntries"]["nodes"]


def exported(server, **wanted):
    link = server["admin"].example("ExportAuditTrail", filter=wanted)["auditEntriesExport"]["url"]
    text = server[None].http.get(link).content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def name_of(server, username):
    return server[username].query("{ viewer { fullName } }")["viewer"]["fullName"]


def test_each_filter_narrows_the_trail(server):
    refusal = server["north-member"].send("{ responses { totalCount } }")
    [entry] = found(server, requestId=refusal.http.headers["x-request-id"])
    assert [entry[x] for x in ("kind", "action", "reason", "actorKind", "actorName")] == [
        *("REFUSAL", "Query.responses", "FORBIDDEN", "USER", name_of(server, "north-member"))
    ]
    assert found(server, kind="REFUSAL", actorId=server.user_id("north-member")) == [entry]
    assert found(server, occurredSince=entry["occurredAt"], kind="REFUSAL") == [entry]
    assert found(server, occurredBefore=entry["occurredAt"], kind="REFUSAL") == []

    person = server.user_id("participant")
    assert [x["action"] for x in found(server, subjectId=person, action="consent")] == [
        "consent.signed"
    ]
    assert found(server, action="consent.sign") == found(server, action="consent%") == []
    about_survey = found(server, objectId=str(SURVEY_ID).upper(), kind="WRITE")
    assert "survey.create" in {each["action"] for each in about_survey}


def test_strangers_and_commands_are_told_apart(server):
    reply = server[None].send("{ responses { totalCount } }")
    [stranger] = found(server, requestId=reply.http.headers["x-request-id"])
    [command, *_] = found(server, action="survey.create")

    assert [(x["actorKind"], x["actorName"]) for x in (stranger, command)] == [
        *(("ANONYMOUS", None), ("SYSTEM", None))
    ]


def test_pages_give_every_entry_once_though_each_search_adds_one(server):
    first = page = server["admin"].query(SEARCH, first=7)["auditEntries"]
    nodes = [*page["nodes"]]
    while page["pageInfo"]["hasNextPage"]:
        after = page["pageInfo"]["endCursor"]
        page = server["admin"].query(SEARCH, after=after, first=7)["auditEntries"]
        nodes += page["nodes"]

    assert len({each["id"] for each in nodes}) == len(nodes) == first["totalCount"] > 14
    assert nodes == sorted(nodes, key=lambda each: each["occurredAt"], reverse=True)


def test_the_export_holds_each_entry_with_its_position_and_no_name(server, monkeypatch):
    monkeypatch.setattr(export, "_BATCH", 7)
    server["admin"].query("{ __typename }")
    Trail(server.database_url).seal()
    stored = server.sql(
        "SELECT id::text, position::text FROM audit_entries JOIN audit_seals ON id = entry_id "
        "ORDER BY occurred_at, id"
    )

    rows = exported(server)

    assert [{x: row[x] for x in ("id", "position")} for row in rows] == stored
    assert name_of(server, "participant") not in json.dumps(rows, ensure_ascii=False)
    [signed] = exported(server, action="consent", subjectId=server.user_id("participant"))
    assert (signed["kind"], signed["subject_ids"]) == ("write", server.user_id("participant"))
    assert len(found(server, action="audit_entry.export", actorId=server.user_id("admin"))) == 2


def test_a_link_to_the_trail_ends_with_the_privilege(server):
    user_id = server.add_user("auditor", "SYSTEM admin")
    link = server["auditor"].example("ExportAuditTrail")["auditEntriesExport"]["url"]
    server.sql("DELETE FROM privileges WHERE user_id = $1", user_id)

    assert server[None].http.get(link).status_code == 403


def test_a_participant_sees_each_request_that_read_their_data_and_no_other(demo):
    newcomer = demo.register("newcomer", siteId=demo.institution_id("south"))
    demo["participant"].query(NAMED)
    demo["south-coordinator"].query(NAMED)
    demo["north-member"].send(NAMED)
    demo["north-coordinator"].query(NAMED)
    link = demo["researcher"].example("ExportResponses", surveyId=SURVEY_ID)["responsesExport"]
    demo[None].http.get(link["url"])
    found(demo, subjectId=demo.user_id("participant"))

    reads = demo["participant"].query(READS)["myDataReads"]

    assert reads["totalCount"] == 3
    assert [(each["actorName"], each["actions"]) for each in reads["nodes"]] == [
        (name_of(demo, "admin"), ["audit_entry.search"]),
        (name_of(demo, "researcher"), ["response.export.wide"]),
        (
            name_of(demo, "north-coordinator"),
            ["Participant.user", "Query.responses", "Response.participant"],
        ),
    ]
    assert newcomer.query(READS)["myDataReads"] == {"totalCount": 0, "nodes": []}

    own = demo[None].http.get(demo["participant"].example("ExportMyData")["myDataExport"]["url"])
    trail = json.loads(zipfile.ZipFile(io.BytesIO(own.content)).read("data.json"))["audit_trail"]
    assert {x.get("actor_name") for x in trail} >= {x["actorName"] for x in reads["nodes"]}


def test_a_partner_that_reads_a_consent_is_named(demo):
    partner = Partner(demo, name="Sleep Lab")
    demo["admin"].mutate(
        "linkSet",
        userId=demo.user_id("participant"),
        input={"system": partner.system, "externalId": "p-1", "isPartner": True},
    )
    partner.capture("p-1").raise_for_status()
    partner.status("p-1")

    read = demo["participant"].query(READS)["myDataReads"]["nodes"][0]

    assert (read["actorKind"], read["actorName"]) == ("CLIENT", "Sleep Lab")
    assert read["actions"] == ["consent.read_status"]


def actions_seen_by(participant):
    return [x for read in participant.query(READS)["myDataReads"]["nodes"] for x in read["actions"]]


def test_a_name_beside_an_entry_or_in_a_payload_is_a_read(demo):
    change = {"userId": demo.user_id("participant"), "status": "VERIFIED"}
    demo["admin"].mutate("accountStatusSet", **change)
    demo["admin"].query('{ auditEntries(filter: {action: "consent"}) { nodes { action } } }')
    assert actions_seen_by(demo["participant"]) == []

    demo["admin"].mutate("accountStatusSet", "user { fullName }", **change)
    demo["admin"].query('{ auditEntries(filter: {action: "consent"}) { nodes { actorName } } }')

    seen = actions_seen_by(demo["participant"])
    assert seen == ["audit_entry.search", "AccountStatusSetPayload.user"]


def test_answers_that_a_withdrawal_has_hidden_do_not_count_as_read(demo):
    query = """query ($id: UUID!) { participant(id: $id) {
      responses { totalCount nodes { id } } user { profileResponse { id } } } }"""
    demo["participant"].mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)

    for name in ("participant", "participant2"):
        demo["north-coordinator"].query(query, id=demo.participant_id(name))

    assert actions_seen_by(demo["participant"]) == ["Participant.user", "Query.participant"]
    assert "Participant.responses" in actions_seen_by(demo["participant2"])
