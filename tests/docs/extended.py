"""Tests the feature of docs/contributor/extending.md. test_extending.py runs this in its copy."""

import io
import json
import zipfile
from uuid import uuid4

import pytest

from tests.story.steps import refusal, run

NOTES = "{ participants(first: %d) { nodes { id contactNote { text } } } }"
LAST_ENTRY = """SELECT actor_id::text, subject_ids::text[] FROM audit_entries
                WHERE kind = $1 AND action = $2 ORDER BY occurred_at DESC LIMIT 1"""


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


def set_note(server, username, text):
    id = server.participant_id(username)
    return run(server["north-coordinator"], "SetContactNote", participantId=id, text=text)


def test_the_mutation_writes_and_is_audited(server):
    user_id = server.user_id("participant")
    for text in ("Mornings", "Evenings"):
        assert set_note(server, "participant", text) == {"text": text}

    stored = server.sql("SELECT text FROM contact_notes WHERE user_id = $1", user_id)
    assert stored == [{"text": "Evenings"}]
    assert server.sql(LAST_ENTRY, "write", "contact_note.set") == [
        {"actor_id": server.user_id("north-coordinator"), "subject_ids": [user_id]}
    ]


def test_a_refused_mutation_changes_nothing(server):
    def refused(caller, id=None, text="Never"):
        id = id or server.participant_id("participant")
        return refusal(server, server[caller], "SetContactNote", participantId=id, text=text)

    assert refused(None) == ["UNAUTHENTICATED"]
    assert refused("south-coordinator") == ["FORBIDDEN"]
    assert refused("admin", str(uuid4())) == ["NOT_FOUND participantId"]
    assert refused("admin", text=" ") == ["REQUIRED text"]


def test_the_field_is_batched_guarded_and_audited(server):
    written = {"participant": "By letter", "participant2": "By phone"}
    for username, text in written.items():
        set_note(server, username, text)

    with server.statements() as for_one:
        server["north-coordinator"].query(NOTES % 1)
    with server.statements() as for_two:
        nodes = server["north-coordinator"].query(NOTES % 2)["participants"]["nodes"]
    refused = server["researcher"].send(NOTES % 2)

    assert {node["id"]: node["contactNote"]["text"] for node in nodes} == {
        server.participant_id(username): text for username, text in written.items()
    }
    assert len(for_two) == len(for_one)
    assert sum("contact_notes" in statement for statement in for_two) == 1
    assert [node["contactNote"] for node in refused.data["participants"]["nodes"]] == [None, None]
    assert refused.codes == ["FORBIDDEN", "FORBIDDEN"]
    assert server.sql(LAST_ENTRY, "read", "Participant.contactNote") == [
        {
            "actor_id": server.user_id("north-coordinator"),
            "subject_ids": sorted(map(server.user_id, written)),
        }
    ]


def test_the_note_is_in_the_persons_own_copy_and_is_erased(server):
    person = server.register("wren", siteId=server.institution_id("north"))
    set_note(server, "wren", "By pigeon")

    archive = person.http.get(run(person, "ExportMyData")["url"]).content
    held = json.loads(zipfile.ZipFile(io.BytesIO(archive)).read("data.json"))
    server["admin"].mutate("participantErase", id=server.participant_id("wren"))

    assert [note["text"] for note in held["contact_notes"]] == ["By pigeon"]
    assert server.sql("SELECT FROM contact_notes WHERE text = 'By pigeon'") == []
