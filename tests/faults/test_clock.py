"""A clock that jumps ahead and back ends nothing for good.

PostgreSQL's clock cannot be set here, so the stored times move the other way.
"""

import time
from datetime import UTC, datetime, timedelta

import pytest

from cohortgate.core.clock import steady_now
from cohortgate.domain.consent.expiry import take_back_next
from cohortgate.domain.webhooks import deliveries
from tests.accounts.steps import guess
from tests.backup.steps import place_of
from tests.consent.asking import Patient, add_lasting_form
from tests.doctor.visiting import Visit
from tests.harness.partner import Partner
from tests.harness.postgres import PASSWORD, command
from tests.harness.receiver import ALLOWED, Receiver
from tests.harness.server import wait_for
from tests.webhooks.hook import Hook, set_flag


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(**ALLOWED, consent_expiry_check_seconds=0.1, retry_seconds=0.05)


@pytest.fixture(scope="module")
def partner(server):
    return Partner(server)


@pytest.fixture
def receiver(server):
    with Receiver() as running:
        yield running
        running.reply = 200, {}
        server.finish_jobs()
        server.sql("UPDATE webhooks SET is_disabled = true")


def expired_by_a_jump(partner, *forms):
    patients = [Patient(partner, form) for form in forms]
    for patient in patients:
        patient.press("accept")
    patients[0].let_pass(days=400)
    wait_for(lambda: all("EXPIRED" in each.history() for each in patients), "the expiries")
    return patients


def test_a_consent_comes_back_and_partners_are_told(server, partner, receiver):
    hook = Hook(server, receiver)
    [patient] = expired_by_a_jump(partner, add_lasting_form(server, 10))

    patient.let_pass(days=-400)

    wait_for(lambda: patient.record()["status"] == "ACTIVE", "the consent")
    record = patient.record()
    assert (record["endedAt"], record["endReason"]) == (None, None)
    assert [(x["type"], x["actorKind"]) for x in record["events"]["nodes"][2:]] == [
        ("EXPIRED", "SYSTEM"),
        ("REENACTED", "SYSTEM"),
    ]
    assert {"consent.expired expired", "consent.reenacted active"} <= set(hook.events())


def test_what_a_person_decided_meanwhile_stands(server, partner):
    form = add_lasting_form(server, 10)
    silent, declining, renewing = expired_by_a_jump(partner, form, form, form)
    firsts = [declining.id, renewing.id]
    for patient, answer in ((declining, "decline"), (renewing, "accept")):
        patient.ask()
        patient.press(answer)
    people = {name: server.register(name) for name in ("withdrawing", "erased")}
    for person in people.values():
        signed = person.mutate("consentSign", "consents { id }", documentIds=[form.id])
        firsts.append(signed["consents"][0]["id"])
    server.sql(
        """UPDATE consents SET signed_at = signed_at - interval '9600 h',
        expires_at = expires_at - interval '9600 h' WHERE id = ANY($1)""",
        firsts[2:],
    )
    people["withdrawing"].mutate("consentWithdraw", consentTypeId=form.type_id)
    server["admin"].mutate("participantErase", id=server.participant_id("erased"))
    stored = "SELECT DISTINCT status FROM consents WHERE id = ANY($1)"
    assert server.sql(stored, firsts) == [{"status": "expired"}]

    silent.let_pass(days=-400)

    wait_for(lambda: silent.record()["status"] == "ACTIVE", "the consent")
    while command(server.settings, take_back_next):
        pass
    assert server.sql(stored, firsts) == [{"status": "expired"}]


def test_a_clock_that_is_set_back_to_before_the_signing_revives_nothing(server, partner):
    [patient] = expired_by_a_jump(partner, add_lasting_form(server, 10))
    patient.let_pass(days=-20_000)
    assert not command(server.settings, take_back_next)
    assert patient.record()["status"] == "EXPIRED"


def test_a_job_that_was_tried_meanwhile_does_not_wait_for_that_day(server, receiver, monkeypatch):
    hook, receiver.reply = Hook(server, receiver), (500, {})

    class Ahead(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(zone) + timedelta(days=400)

    set_flag(server["participant"], False)
    monkeypatch.setattr(deliveries, "datetime", Ahead)
    assert hook.after_tries(3)["status"] == "PENDING"
    ahead = ", ".join(
        f"{x} = now() + '400 days'" for x in ("updated", "heartbeat", "execute_after")
    )
    wait_for(
        lambda: server.sql(f"UPDATE pgqueuer SET {ahead} WHERE status = 'queued' RETURNING id")
    )
    receiver.reply = 200, {}

    wait_for(lambda: hook.log("DELIVERED"), "the delivery")


def test_wrong_guesses_made_meanwhile_lock_nobody_out(server):
    guess(server[None], "researcher", "wrong")
    server.sql("UPDATE attempts SET number = 1000, expires_at = now() + '400 days'")
    assert guess(server[None], "researcher", PASSWORD) == "OK"


def test_pruning_follows_the_clock_back_but_not_ahead(monkeypatch):
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 10**8)
    assert steady_now() < datetime.fromtimestamp(now + 10**7, UTC)
    monkeypatch.setattr(time, "time", lambda: 10**8)
    assert steady_now() == datetime.fromtimestamp(10**8, UTC)


def test_doctor_warns_of_a_trail_that_runs_into_the_future(empty):
    assert "clock" in Visit(**place_of(empty)).checks("ok")
    empty.sql(
        """INSERT INTO audit_entries
            (id, occurred_at, kind, action, object_ids, subject_ids, signature)
        VALUES (gen_random_uuid(), now() + '1 day', 'read', 'user.read', '{}', '{}', '')"""
    )
    assert "a clock was ahead" in Visit(**place_of(empty)).said("clock", "warning")
