"""A restore brings back nobody who has withdrawn or been erased since the backup."""

import shutil
from uuid import UUID, uuid4

import pytest

from tests.backup.logged import acts_in, log_of, states
from tests.backup.steps import back_up, files_in, keep_key_in_folder, place_of
from tests.cli.calling import call, printed_by, refused_with
from tests.consent.asking import Patient, add_lasting_form
from tests.consent.forms import add_form, add_version, history, sign, withdraw
from tests.doctor.visiting import Visit
from tests.harness.partner import Partner
from tests.harness.postgres import SECRET_KEY, sql
from tests.harness.receiver import ALLOWED, Receiver
from tests.harness.server import wait_for
from tests.releases.recording import RELEASES
from tests.webhooks.hook import Hook, set_flag

OTHER_KEY = "another key for tests, of the right length"


@pytest.fixture
def restore(database, tmp_path):
    """Restores into a new place, and gives that with the outcome."""

    def restore(file, *flags, **settings):
        place = {"database_url": database("nothing"), "data": tmp_path / uuid4().hex} | settings
        return place, call("restore", file, *flags, **place)

    return restore


@pytest.fixture
def old(launch):
    server = launch(**ALLOWED, retry_seconds=900)
    keep_key_in_folder(server)
    wait_for(lambda: list(log_of(server).glob("head-*")), "the log")
    return server


@pytest.fixture
def archive(old, tmp_path):
    return back_up(old, tmp_path / "a.zip")


def test_every_kind_of_act_is_applied_and_audited_and_nobody_is_told_again(
    old, restore, launch, tmp_path
):
    admin, forms = old["admin"], [add_form(old) for _ in range(5)]
    superseded, _revoked, _reenacted, signed_again, before = forms
    person = old["north-member"]
    ids = [sign(person, form.id)[0]["id"] for form in forms]
    withdraw(person, before)
    sign(person, before.id)
    erased, erased_user = old.participant_id("participant2"), old.user_id("participant2")
    interview = old.sql("SELECT id FROM interviews WHERE redacted_at IS NULL")[0]["id"]
    with Receiver() as receiver:
        hook, receiver.reply = Hook(old, receiver), (500, {})
        set_flag(old["participant"], False)
        set_flag(old["participant"], True)
        wait_for(lambda: len(old.sql("SELECT FROM pgqueuer WHERE attempts = 1")) == 2, "tries")
        archive = back_up(old, tmp_path / "a.zip")

        set_flag(old["participant"], False)
        sign(person, add_version(old, superseded.type_id, "I still agree."))
        withdraw(person, superseded)
        for id in ids[1:3]:
            admin.mutate("consentRevoke", id=id)
        admin.mutate("consentReenact", id=ids[2])
        withdraw(person, signed_again)
        sign(person, signed_again.id)
        admin.mutate("participantErase", id=erased)
        admin.mutate("interviewRedact", id=interview)
        set_flag(old.register("newcomer"), False)
        old.stop()

        place, outcome = restore(archive)

        assert (outcome.status, outcome.errors) == (0, "")
        assert outcome.output.endswith(f"in {log_of(old)}: 9.\n")
        url, told = place["database_url"], len(hook.requests())
        assert states(url) == ["withdrawn", "withdrawn"]
        assert "is intact" in printed_by("audit", "verify", **place)
        sql(url, "UPDATE pgqueuer SET execute_after = now()")
        receiver.reply = 200, {}
        new = launch(**place, **ALLOWED)
        new.finish_jobs()
        # Of the two that waited at the backup, one would have called the consent active.
        assert [b"consent.withdrawn" in x.body for x in hook.requests()[told:]] == [True]
    assert new.outbox() == []
    assert [events for _, _, *events in history(new["north-member"])[5::-1]] == [
        ["SIGNED", "WITHDRAWN"],
        ["SIGNED", "REVOKED"],
        ["SIGNED"],
        ["SIGNED", "WITHDRAWN"],
        ["SIGNED", "WITHDRAWN"],
        ["SIGNED"],
    ]
    revocation = """SELECT actor_id, occurred_at
        FROM consent_events WHERE consent_id = $1 AND type = 'revoked'"""
    [entry] = sql(
        old.database_url,
        "SELECT occurred_at FROM audit_entries WHERE action = 'consent.revoked' ORDER BY 1 LIMIT 1",
    )
    assert new.sql(revocation, ids[1]) == [
        {"actor_id": UUID(new.user_id("admin")), "occurred_at": entry["occurred_at"]}
    ]
    assert new.sql("SELECT email FROM users WHERE id = $1", erased_user) == [{"email": None}]
    assert new.sql("SELECT FROM responses WHERE user_id = $1", erased_user) == []
    kept = "SELECT item_id FROM answers WHERE response_id = $1 ORDER BY 1"
    assert new.sql(kept, interview) == sql(old.database_url, kept, interview)
    assert new.sql("SELECT FROM interviews WHERE id = $1 AND redacted_at NOTNULL", interview)
    replayed = "SELECT DISTINCT action FROM audit_entries WHERE request_id LIKE 'replay-%'"
    assert {row["action"] for row in new.sql(replayed)} >= {
        *("consent.withdrawn", "consent.revoked", "participant.erase", "interview.redact"),
        "withdrawal_log.apply",
    }
    carried = {path.name: path.read_bytes() for path in acts_in(log_of(new))}
    assert carried == {path.name: path.read_bytes() for path in acts_in(log_of(old))}
    assert not any(b"participant2" in x or b"@" in x for x in files_in(log_of(old)).values())


def test_a_missing_log_is_warned_of_and_can_be_given_then_or_later(
    old, archive, restore, launch, tmp_path
):
    set_flag(old["participant"], False)
    old.stop()
    moved = old.settings.data.rename(tmp_path / "moved")

    given, outcome = restore(archive, "--withdrawal-log", moved)
    assert (outcome.errors, states(given["database_url"])) == ("", ["withdrawn"])

    place, outcome = restore(archive)
    assert (outcome.status, states(place["database_url"])) == (0, ["active"])
    assert f"WARNING: No withdrawal log was found in {log_of(old)} or " in outcome.errors
    assert "may be in this registry again" in outcome.errors
    assert "found no whole one" in restore(archive, data=place["data"])[1].errors

    assert "may be back" in Visit(**place).said("withdrawals", "warning")

    # The person withdraws and signs anew before the log turns up.
    new = launch(**place)
    for answer in (False, True):
        set_flag(new["participant"], answer)
    assert printed_by("withdrawal-log", "apply", moved, **place).endswith(": 1.\n")
    assert printed_by("withdrawal-log", "apply", moved, **place).endswith(": 0.\n")
    assert states(place["database_url"]) == ["withdrawn", "active"]
    assert "holds every act" in Visit(**place).said("withdrawals", "ok")


def test_a_place_that_holds_no_log_of_this_registry_stops_the_restore(
    archive, restore, database, tmp_path
):
    assert "neither a folder" in refused_with(
        "restore", archive, "--withdrawal-log", tmp_path / "x"
    )
    another = {"database_url": database("tables"), "secret_key": SECRET_KEY, "data": tmp_path}
    printed_by("audit", "adopt-key", **another)
    printed_by("withdrawal-log", "write", **another)

    _, outcome = restore(archive, "--withdrawal-log", tmp_path)

    assert (outcome.status, "holds no withdrawal log" in outcome.errors) == (1, True)
    assert "`cohortgate withdrawal-log write`" in outcome.errors


def test_a_forged_or_removed_act_is_warned_of_and_the_rest_is_applied(old, archive, restore):
    for username in ("participant", "participant2"):
        set_flag(old[username], False)
    old["admin"].mutate("participantErase", id=old.participant_id("participant"))
    ids = [
        old.user_id("participant2"),
        old.sql("SELECT id FROM users WHERE erased_at NOTNULL")[0]["id"],
    ]
    old.stop()
    printed_by("withdrawal-log", "write", **place_of(old))
    *_, second, erasure = acts_in(log_of(old))
    erasure.write_text(erasure.read_text().replace(str(ids[1]), ids[0]))
    second.unlink()

    place, outcome = restore(archive)

    assert "that are damaged, forged" in outcome.errors
    assert f"missing from {log_of(old)}: 1." in outcome.errors
    url = place["database_url"]
    assert (states(url), states(url, "participant2")) == (["withdrawn"], ["active"])
    said = Visit(**place_of(old)).said("withdrawals", "warning")
    assert f"such as {erasure.name}" in said
    assert f"not yet in {log_of(old)}: 1." in said


def test_an_entry_that_was_added_with_sql_is_not_signed_into_the_log(old):
    before = acts_in(log_of(old))
    old.sql(
        """INSERT INTO audit_entries
            (id, occurred_at, kind, action, object_ids, subject_ids, signature)
        VALUES (gen_random_uuid(), now(), 'write', 'participant.erase', '{}',
            ARRAY[$1::uuid], '')""",
        old.user_id("participant"),
    )
    printed_by("withdrawal-log", "write", **place_of(old))
    assert acts_in(log_of(old)) == before


def test_a_withdrawal_succeeds_while_the_log_is_down_and_the_next_server_writes_it(
    old, archive, restore, launch
):
    shutil.rmtree(log_of(old))
    log_of(old).touch()

    set_flag(old["participant"], False)

    assert "cannot be written" in Visit(**place_of(old)).said("withdrawals", "failed")
    old.stop()
    log_of(old).unlink()
    launch(**place_of(old))
    wait_for(lambda: list(log_of(old).glob("head-*")), "the log")
    place, outcome = restore(archive)
    assert (outcome.errors, states(place["database_url"])) == ("", ["withdrawn"])


def test_the_same_archive_restored_again_follows_the_log_to_its_new_place(
    old, archive, restore, launch
):
    set_flag(old["participant"], False)
    old.stop()
    first, _ = restore(archive)
    assert list(log_of(old).glob("continued-at-*")) == []
    new = launch(**first)
    wait_for(lambda: list(log_of(old).glob("continued-at-*")), "the pointer")
    set_flag(new["participant2"], False)
    new.stop()

    second, outcome = restore(archive)

    assert outcome.errors == ""
    assert [states(second["database_url"], x) for x in ("participant", "participant2")] == [
        ["withdrawn"]
    ] * 2
    shutil.rmtree(first["data"])
    assert f"continued in {log_of(new)}, which has none" in restore(archive)[1].errors


def test_doctor_finds_a_database_that_was_rolled_back_by_other_means(old, archive, restore):
    url = restore(archive)[0]["database_url"]
    place = place_of(old) | {"database_url": url}
    assert "holds every act" in Visit(**place).said("withdrawals", "ok")

    set_flag(old["participant"], False)

    assert "the database lacks" in Visit(**place).said("withdrawals", "failed")
    printed_by("withdrawal-log", "apply", **place)
    assert (Visit(**place).checks("failed"), states(url)) == ([], ["withdrawn"])
    assert "has no place" in Visit(database_url=url).said("withdrawals", "warning")


def test_acts_under_a_later_key_need_that_key(old, archive, restore, launch):
    old.stop()
    printed_by("audit", "adopt-key", secret_key=OTHER_KEY, **place_of(old))
    set_flag(launch(secret_key=OTHER_KEY, **place_of(old))["participant"], False)

    assert "COHORTGATE_FORMER_SECRET_KEYS" in restore(archive)[1].errors
    place, outcome = restore(archive, former_secret_keys=OTHER_KEY)
    assert (outcome.errors, states(place["database_url"])) == ("", ["withdrawn"])


def test_an_archive_of_0_1_0_is_given_the_log_of_the_upgraded_registry(restore, launch):
    archive = RELEASES / "0.1.0" / "registry.zip"
    upgraded, _ = restore(archive)
    key = (upgraded["data"] / "secret.key").read_text().strip()
    set_flag((server := launch(**upgraded, secret_key=key))["participant"], False)
    server.stop()
    # As under 0.1.0, the act is only in the audit trail.
    shutil.rmtree(log_of(server))
    printed_by("withdrawal-log", "write", **upgraded)

    place, outcome = restore(archive, "--withdrawal-log", upgraded["data"])

    assert (outcome.errors, states(place["database_url"])[-1]) == ("", "withdrawn")


def test_a_declined_request_and_a_revoked_consent_that_has_run_out_since(old, restore, tmp_path):
    partner, form = Partner(old), add_lasting_form(old, 10)
    declining, revoked = Patient(partner, form), Patient(partner, form)
    revoked.press("accept")
    archive = back_up(old, tmp_path / "a.zip")
    place, _ = restore(archive)
    declining.press("decline")
    revoked.operate("revoke").raise_for_status()
    url = place["database_url"]
    sql(url, "UPDATE consents SET expires_at = now() WHERE id = $1", revoked.id)

    printed_by("withdrawal-log", "apply", log_of(old), **place)

    last = """SELECT type, client_id::text FROM consent_events WHERE consent_id = $1
        ORDER BY id DESC LIMIT 1"""
    assert [tuple(sql(url, last, each.id)[0].values()) for each in (declining, revoked)] == [
        ("rejected", None),
        ("revoked", partner.id),
    ]
