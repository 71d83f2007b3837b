import io
import json
import zipfile
from contextlib import ExitStack

import httpx
import pytest

from cohortgate.db import scanning
from tests.documents.handing_in import stored_files
from tests.erasure.person import new_person
from tests.erasure.searching import places_holding
from tests.exports.diary import ANSWERS, ITEMS, save
from tests.exports.reading import rows_in
from tests.limits.holding import holding
from tests.story.steps import column, refusal, run
from tests.surveys.building import create_survey

SECRETS = {"answer_counts", "audit_digests", "submissions", "password_tokens", "email_tokens"}


def copy_of(server, client):
    reply = server[None].http.get(run(client, "ExportMyData")["url"]).raise_for_status()
    with zipfile.ZipFile(io.BytesIO(reply.content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def staff(server):
    person = new_person(server).become_staff()
    person.become_a_patient()
    return person


def test_it_has_rows_from_every_table_that_names_the_person_and_their_files(server, staff):
    server["north-coordinator"].query("{ responses { nodes { id } } }")

    files = copy_of(server, staff.client)

    data = json.loads(files["data.json"])
    naming = places_holding(server, staff.mark, staff.user_id) - SECRETS
    assert naming - {name for name in data if data[name]} == {"users", "audit_entries", "files"}
    assert (data["account"]["email"], data["field_workers"][0]["phone"]) == (
        staff.email,
        staff.phone,
    )
    assert column(data["links"], "external_id") == [f"{staff.mark}-mrn"]
    assert "withdraw at any time" in data["consent_documents"][0]["content"]["en"]
    assert column(data["institution_roles"], "label") == ["Study nurse"]
    assert {"read", "write"} == set(column(data["audit_trail"], "kind"))
    assert files[f"files/{data['user_documents'][0]['filename']}"] == staff.file


def test_it_has_no_secret_and_nothing_of_anybody_else(server, staff):
    text = b"".join(copy_of(server, staff.client).values()).decode()

    others = (server.user_id(name) for name in ("admin", "north-coordinator", "participant"))
    assert [x for x in ("argon2", "Fableford", *others) if x in text] == []


def test_answers_read_as_words_with_their_history_also_after_a_withdrawal(server, person):
    save(server, person.username, create_survey(server["admin"], *ITEMS), *ANSWERS["ana"])
    person.client.mutate("informedConsentSet", consent=False)

    rows = rows_in(copy_of(server, person.client)["answers.csv"])

    towns = [x for x in rows if x["question"] == "Which town do you live in?"]
    assert [(x["answer"], bool(x["changed_at"])) for x in towns] == [
        (f"{person.mark}ville", True),
        (f"{person.mark}burg", False),
    ]
    diary = [(x["question"], x["answer"], x["unit"]) for x in rows if x["survey"] == "Sleep"]
    assert len(diary) == len(ANSWERS["ana"])
    assert set(diary) > {
        ("Your naps?", "Yes", None),
        ("Which side do you sleep on?", "Left", None),
        ("What do you drink at night?", "Tea\nSomething else: Cocoa", None),
        ("Your change?", "-1.25", "kg"),
    }


def test_it_is_for_anybody_who_is_signed_in_and_is_audited(server):
    data = json.loads(copy_of(server, server["support"])["data.json"])

    assert (data["account"]["username"], data["answers"]) == ("support", [])
    audited = "SELECT 1 FROM audit_entries WHERE action = 'personal_data.export' AND actor_id = $1"
    assert len(server.sql(audited, server.user_id("support"))) == 1
    assert refusal(server, server[None], "ExportMyData") == ["UNAUTHENTICATED"]


def test_a_file_that_cannot_be_read_breaks_the_download(server, staff):
    [path] = (server.settings.data / name for name in stored_files(server))
    aside = path.rename(path.with_name("aside"))
    try:
        with pytest.raises(httpx.RemoteProtocolError):
            copy_of(server, staff.client)
    finally:
        aside.rename(path)


def test_batches_of_any_size_give_the_same_copy(server, person, monkeypatch):
    save(server, person.username, create_survey(server["admin"], *ITEMS), *ANSWERS["ana"])
    whole = copy_of(server, person.client)
    monkeypatch.setattr(scanning, "_KEYS_AT_ONCE", 3)
    monkeypatch.setattr(scanning, "_ROWS_AT_ONCE", 2)

    in_parts = copy_of(server, person.client)

    first, second = (json.loads(each.pop("data.json")) for each in (whole, in_parts))
    assert second["audit_trail"].pop()["action"] == "personal_data.export"
    assert len(first["answers"]) > len(ANSWERS["ana"]) > 3
    assert (second | {"made_at": first["made_at"]}, in_parts) == (first, whole)


def test_a_sign_out_ends_the_download(server, person):
    link = run(person.client, "ExportMyData")["url"]

    with ExitStack() as stack:
        with holding(server.database_url, "LOCK answers"):
            download = stack.enter_context(server[None].http.stream("GET", link))
            person.client.mutate("signOut")
        with pytest.raises(httpx.RemoteProtocolError):
            download.read()
