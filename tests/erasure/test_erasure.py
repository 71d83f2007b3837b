from contextlib import contextmanager

import pytest

from cohortgate.ops.demo.content import SURVEY_ID
from tests.accounts.steps import outcome
from tests.consent.forms import add_form, new_name
from tests.directory.staff import FUTURE, NAMES
from tests.erasure.person import erase, new_person
from tests.erasure.searching import places_holding
from tests.exports.reading import Exports
from tests.harness.partner import SYSTEM, Partner, patient
from tests.harness.postgres import PASSWORD
from tests.harness.receiver import Receiver
from tests.story.steps import refusal, run
from tests.surveys.building import UNKNOWN_ID
from tests.webhooks.hook import Hook

CONSENT = "query ($id: UUID!) { consent(id: $id) { status endReason events { nodes { type } } } }"


@contextmanager
def queue_held_up(server):
    """New jobs are not due for a day, as behind a service that is down."""
    server.sql("""CREATE OR REPLACE FUNCTION later() RETURNS trigger LANGUAGE plpgsql AS $$
                  BEGIN NEW.execute_after = now() + interval '1 day'; RETURN NEW; END $$""")
    server.sql(
        "CREATE TRIGGER later BEFORE INSERT ON pgqueuer FOR EACH ROW EXECUTE FUNCTION later()"
    )
    try:
        yield
    finally:
        server.sql("DROP TRIGGER later ON pgqueuer")


def test_nothing_of_the_person_is_left_in_any_table_job_or_file(server, person):
    other = new_person(server).become_staff()
    number, partner = person.become_staff().become_a_patient(), Partner(server)
    form = add_form(server)
    with queue_held_up(server):
        partner.capture(patient(number), form.name).raise_for_status()
        for each in (person, other):
            server[None].mutate("passwordResetRequest", email=each.email.upper())
            new = {"email": f"{each.mark}@new.example.org", "currentPassword": PASSWORD}
            each.client.mutate("emailUpdate", userId=each.user_id, **new)
            server[None].mutate("otpSignInStart", phone=each.phone)
    Exports(server, "admin", {"id": SURVEY_ID}).content("LONG")
    [held] = server.sql(
        "SELECT study_id, password_hash, filename FROM enrollments JOIN user_documents USING"
        " (user_id) JOIN users ON users.id = user_id WHERE user_id = $1",
        person.user_id,
    )
    traces = (person.mark, person.phone, *held.values())
    others = places_holding(server, other.mark, other.phone)
    assert places_holding(server, *traces) >= {
        *("users", "enrollments", "answers", "submissions", "links", "memberships", "files"),
        *("moderation_requests", "user_documents", "field_workers", "validated_emails"),
        *("job mail", "job message", "job password-reset", "job one-time-code"),
    }
    trail = server.sql("SELECT * FROM audit_entries ORDER BY id")

    erase(person)
    server.finish_jobs()

    assert places_holding(server, *traces) == set()
    assert places_holding(server, person.user_id) == {
        *("users", "consents", "consent_events", "audit_entries", "withdrawal log")
    }
    assert places_holding(server, other.mark, other.phone) == others
    after = server.sql("SELECT * FROM audit_entries ORDER BY id")
    assert after[: len(trail)] == trail
    [entry] = (x for x in after[len(trail) :] if x["action"] == "participant.erase")
    assert (str(entry["actor_id"]), entry["object_ids"]) == (server.user_id("admin"), [person.id])


def test_the_person_cannot_get_in_is_in_no_export_and_may_register_anew(server, person):
    exports = Exports(server, "admin", {"id": SURVEY_ID})
    before, link = exports.ids(), run(person.client, "ExportMyData")["url"]

    erase(person)

    assert exports.ids() == before[:-1]
    assert person.client.send("{ viewer { id } }").http.status_code == 401
    assert server[None].http.get(link).status_code == 403
    named = {"username": person.username, "password": PASSWORD}
    assert outcome(server[None], "signIn", **named) == "INVALID_CREDENTIALS"
    assert (
        server.register(person.username).query("{ viewer { id } }")["viewer"]["id"]
        != person.user_id
    )


def test_consents_end_for_good_and_their_partner_is_told(server):
    partner, number, forms = Partner(server), new_name(), [add_form(server) for _ in range(3)]
    ids = []
    for form in forms:
        server.finish_jobs()
        ids.append(partner.capture(patient(number), form.name).json()["id"])
    link = partner.last_link()
    draft, active, revoked = ids
    # As if the patient had accepted the last two.
    server.sql(
        "UPDATE consents SET status = 'active', signed_at = now() WHERE id = ANY($1)", ids[1:]
    )
    server["admin"].mutate("consentRevoke", id=revoked)
    [enrolled] = server.sql(
        "SELECT e.id FROM enrollments e JOIN links USING (user_id) WHERE external_id = $1", number
    )

    with Receiver() as receiver:
        hook = Hook(server, receiver, clientId=partner.id)
        stranger = Hook(server, receiver, clientId=Partner(server, f"{SYSTEM}/other").id)
        server["admin"].mutate("participantErase", id=enrolled["id"])

        assert hook.events() == ["consent.erased inactive"] * 3
        assert {body["data"]["consentId"] for body in hook.bodies()} == {draft, active, revoked}
        assert stranger.events() == []
        # Or the events of other tests would be tried again and again on a closed receiver.
        for each in (hook, stranger):
            server["admin"].mutate("webhookDelete", id=each.id)
    for id in ids:
        record = server["admin"].query(CONSENT, id=id)["consent"]
        assert (record["status"], record["endReason"]) == ("INACTIVE", "ERASED")
        assert record["events"]["nodes"][0] == {"type": "REQUESTED"}
    assert outcome(server["admin"], "consentReenact", id=revoked) == "NOT_FOUND"
    assert server[None].http.get(link).status_code == 404
    assert partner.http.get(f"/fhir/Consent/{active}").status_code == 404


def test_the_account_that_is_left_cannot_be_reopened_or_filled_in(server, person):
    erase(person)
    admin = server["admin"]

    for mutation, arguments in {
        "accountStatusSet": {"status": "VERIFIED"},
        "userUpdate": {"input": NAMES},
        "emailUpdate": {"email": "back@example.org"},
        "participantEnroll": {},
        "linkSet": {"input": {"system": SYSTEM, "externalId": "back"}},
        "privilegeGrant": {"input": {"scope": "SYSTEM", "role": "support"}},
    }.items():
        with server.unchanged():
            assert outcome(admin, mutation, userId=person.user_id, **arguments) == "NOT_FOUND"
    for id in (person.id, UNKNOWN_ID):
        assert refusal(server, admin, "EraseParticipant", id=id) == ["NOT_FOUND id"]


@pytest.mark.parametrize("caller", ["support", "north-coordinator", "researcher", "participant"])
def test_only_a_system_admin_erases(server, caller):
    id = server.participant_id("participant")

    assert refusal(server, server[caller], "EraseParticipant", id=id) == ["FORBIDDEN"]


def test_neither_the_caller_nor_the_last_lasting_admin_is_erased(launch):
    server = launch("tables")
    lasting = server.add_user("lasting", "SYSTEM admin")
    server.add_user("stand-in", "SYSTEM admin")
    server.sql(
        "UPDATE privileges SET expires_at = $1::text::timestamptz WHERE user_id <> $2",
        FUTURE,
        lasting,
    )
    server["lasting"].mutate("participantJoin")
    id = server.participant_id("lasting")

    for caller in ("lasting", "stand-in"):
        assert refusal(server, server[caller], "EraseParticipant", id=id) == ["CONFLICT id"]
