from datetime import UTC, datetime, timedelta

import pytest

from tests.consent.asking import Patient, add_lasting_form
from tests.consent.forms import add_form
from tests.harness.server import wait_for

instant = datetime.fromisoformat


@pytest.fixture
def signed(server, partner):
    """A patient with an active consent that lasts 10 days."""
    patient = Patient(partner, add_lasting_form(server, 10))
    patient.press("accept")
    return patient


def refusal(patient, operation, id=None):
    with patient.server.unchanged():
        reply = patient.operate(operation, id)
    assert reply.status_code == 400
    return reply.json()["issue"][0]["diagnostics"]


def test_the_period_starts_with_the_answer_and_keeps_its_length(server, partner):
    patient = Patient(partner, add_lasting_form(server, 10))
    patient.let_pass(days=20)
    assert (patient.record()["status"], patient.record()["expiresAt"]) == ("DRAFT", None)
    before, shown = datetime.now(UTC), patient.open()

    after = patient.press("accept", shown)
    server["admin"].mutate("consentTypeUpdate", id=patient.form.type_id, validityDays=1)

    start, end = (instant(patient.record()[name]) for name in ("signedAt", "expiresAt"))
    assert before <= start and end - start == timedelta(days=10)
    assert "lasts until 2" in shown.text and f"It ends on {end.date()}" in after.text
    period = partner.http.get(f"/fhir/Consent/{patient.id}").json()["provision"]["period"]
    assert (instant(period["start"]), instant(period["end"])) == (start, end)


def test_by_default_a_period_has_no_end(server, partner):
    patient = Patient(partner, add_form(server))
    patient.press("accept")

    patient.let_pass(days=20_000)

    assert (patient.record()["status"], patient.record()["expiresAt"]) == ("ACTIVE", None)


def test_the_history_says_who_did_what_in_order(server, signed):
    signed.operate("revoke")
    signed.operate("reenact")
    server["admin"].mutate("consentRevoke", id=signed.id)
    signed.press("withdraw")

    events = signed.record()["events"]["nodes"]

    assert [(x["type"], x["actorKind"], x["actorName"]) for x in events] == [
        ("REQUESTED", "CLIENT", "Sample Clinic"),
        ("SIGNED", "PERSON", None),
        ("REVOKED", "CLIENT", "Sample Clinic"),
        ("REENACTED", "CLIENT", "Sample Clinic"),
        ("REVOKED", "STAFF", "admin"),
        ("WITHDRAWN", "PERSON", None),
    ]
    assert (times := [instant(x["occurredAt"]) for x in events]) == sorted(times)


def test_a_consent_expires_at_its_instant_with_no_job(server, partner, signed):
    server.sql("UPDATE consents SET expires_at = now() WHERE id = $1", signed.id)

    with server.unchanged():
        record = signed.record()
        assert (record["status"], record["endedAt"]) == ("EXPIRED", record["expiresAt"])
        assert partner.status(signed.number, signed.form.name) == "expired"
        assert partner.http.get(f"/fhir/Consent/{signed.id}").json()["status"] == "inactive"
        assert "This consent has run out" in signed.open().text
    assert "expired" in refusal(signed, "revoke")
    assert "expired" in refusal(signed, "reenact")
    assert server.sql("SELECT status FROM consents WHERE id = $1", signed.id) == [
        {"status": "active"}
    ]


def test_the_job_enters_an_expiry_at_the_time_at_which_it_happened(server, launch, signed):
    signed.let_pass(days=11)

    launch(database_url=server.database_url)

    wait_for(lambda: "EXPIRED" in signed.history(), "the expiry")
    record = signed.record()
    assert record["events"]["nodes"][2:] == [
        {
            "type": "EXPIRED",
            "actorKind": "SYSTEM",
            "actorName": None,
            "occurredAt": record["expiresAt"],
        }
    ]


def test_a_consent_that_has_run_out_is_renewed_and_not_superseded(signed):
    first = signed.id
    signed.let_pass(days=10)

    signed.ask()
    signed.press("accept")

    assert signed.history(first) == ["REQUESTED", "SIGNED", "EXPIRED"]
    assert signed.record()["status"] == "ACTIVE"


def test_reenacting_restores_the_period_and_the_patient_is_told_of_both_steps(signed):
    before, subjects = signed.record(), {signed.last_mail()["subject"]}

    for operation, status in (("revoke", "INACTIVE"), ("reenact", "ACTIVE")):
        assert signed.operate(operation).status_code == 200
        assert signed.record()["status"] == status
        assert signed.last_mail()["to"] == f"patient-{signed.number}@example.org"
        subjects.add(signed.last_mail()["subject"])

    assert len(subjects) == 3
    kept = ("signedAt", "expiresAt", "endedAt", "endReason", "contentSha256")
    assert [signed.record()[name] for name in kept] == [before[name] for name in kept]


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ("", "is active"),
        ("withdraw", "withdrawn by the patient"),
        ("revoke withdraw", "withdrawn by the patient"),
        ("revoke wait", "period has ended"),
        ("ask accept revoke", "superseded"),
        ("revoke ask accept", "Another consent"),
        ("revoke ask accept withdraw", "withdrawn or declined"),
        ("revoke ask decline", "withdrawn or declined"),
        ("ask decline revoke-first", "withdrawn or declined"),
        ("revoke ask accept revoke", "signed another"),
    ],
)
def test_the_first_consent_is_not_reenacted_after(signed, steps, reason):
    first = signed.id
    others = {
        "ask": signed.ask,
        "wait": lambda: signed.let_pass(days=10),
        "revoke": lambda: signed.operate("revoke"),
        "revoke-first": lambda: signed.operate("revoke", first),
    }
    for step in steps.split():
        others[step]() if step in others else signed.press(step)

    assert reason in refusal(signed, "reenact", first)


def test_a_refusal_from_before_the_signature_does_not_stand_in_the_way(signed):
    signed.press("withdraw")
    signed.ask()
    signed.press("accept")
    signed.operate("revoke")

    assert signed.operate("reenact").json()["status"] == "active"


def test_nobody_else_turns_a_request_into_a_consent(server, partner):
    patient = Patient(partner, add_form(server))

    assert "draft" in refusal(patient, "reenact") and "draft" in refusal(patient, "revoke")
    patient.press("decline")
    assert "rejected" in refusal(patient, "reenact") and "rejected" in refusal(patient, "revoke")
