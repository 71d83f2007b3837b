import hashlib
import logging
from collections import Counter
from datetime import timedelta
from functools import partial

import pytest

from cohortgate.core.logs import JsonFormatter
from tests.accounts.steps import (
    ask_for_reset,
    at_once,
    guess,
    last_mail,
    link_in,
    outcome,
    reset_token,
    seen_as,
    sign_in,
    token_in,
)
from tests.harness.postgres import PASSWORD

NEW = "a brand new password"


def links_of(server, username):
    found = "SELECT sha256, expires_at - now() AS lasts FROM password_tokens WHERE user_id = $1"
    return server.sql(found, server.user_id(username))


def assert_dead(server, token):
    with server.unchanged():
        errors = server[None].user_errors("passwordReset", token=token, password="yet another one")
    assert errors == ["INVALID_TOKEN token"]


def test_asking_sends_a_link_and_leaves_the_account_as_it_is(server, person):
    before = server.snapshot()
    server[None].mutate("passwordResetRequest", email=f" {person.upper()}@Example.org ")
    after = server.snapshot()
    assert {name for name in after if after[name] != before[name]} == {"password_tokens", "outbox"}
    mail = last_mail(server)
    assert (mail["To"], mail["Subject"]) == (f"{person}@example.org", "Reset your password")
    assert link_in(mail) == f"{server.url}/password?token={token_in(mail)}"


def test_an_unknown_address_gets_the_same_reply_and_no_mail(server, person):
    known = server[None].attempt("passwordResetRequest", email=f"{person}@example.org")
    with server.unchanged():
        unknown = server[None].attempt("passwordResetRequest", email="nobody@example.org")
    assert known.body == unknown.body == {"data": {"passwordResetRequest": {"userErrors": []}}}


def test_the_link_ignores_the_host_that_the_request_names(server, person):
    asker = server.client(headers={"host": "elsewhere.example.org"})
    asker.mutate("passwordResetRequest", email=f"{person}@example.org")
    assert link_in(last_mail(server)).startswith(f"{server.url}/")


def test_a_bad_address_and_an_unknown_language_are_named_at_once(server):
    with server.unchanged():
        errors = server[None].user_errors("passwordResetRequest", email="admin", language="xx")
    assert errors == ["INVALID email", "NOT_FOUND language"]


def test_a_reset_sets_the_password_and_ends_old_sign_ins_and_every_link(server, person):
    used, spare = reset_token(server, person), reset_token(server, person)
    bystander, bystanders_link = server["support"], reset_token(server, "support")
    server[None].mutate("passwordReset", token=used, password=NEW)
    assert seen_as(server[person]) == 401
    assert guess(server[None], person, PASSWORD) == "INVALID_CREDENTIALS"
    assert seen_as(server.client(sign_in(server[None], person, NEW))) == person
    assert_dead(server, used)
    assert_dead(server, spare)
    assert seen_as(bystander) == "support"
    server[None].mutate("passwordReset", token=bystanders_link, password=NEW)


def test_of_uses_at_the_same_moment_one_wins(server, person):
    token = reset_token(server, person)
    uses = [
        partial(outcome, server.client(), "passwordReset", token=token, password=f"password {n}")
        for n in range(6)
    ]
    outcomes = at_once(uses)
    assert Counter(outcomes) == {"OK": 1, "INVALID_TOKEN": 5}
    assert guess(server[None], person, f"password {outcomes.index('OK')}") == "OK"


def test_a_token_is_stored_hashed_and_lasts_an_hour(server, person):
    token = reset_token(server, person)
    (stored,) = links_of(server, person)
    assert stored["sha256"] == hashlib.sha256(token.encode()).digest()
    assert timedelta(minutes=55) < stored["lasts"] <= timedelta(hours=1)
    assert_dead(server, stored["sha256"].hex())
    server.sql("UPDATE password_tokens SET expires_at = now() WHERE sha256 = $1", stored["sha256"])
    assert_dead(server, token)


@pytest.mark.parametrize(("password", "code"), [("7 chars", "INVALID"), ("x" * 1025, "TOO_LONG")])
def test_an_unfit_password_does_not_use_the_link_up(server, person, password, code):
    token = reset_token(server, person)
    with server.unchanged():
        errors = server[None].user_errors("passwordReset", token=token, password=password)
    assert errors == [f"{code} password"]
    server[None].mutate("passwordReset", token=token, password="8 chars!")


@pytest.mark.parametrize("member", ["newPassword", "email"])
def test_a_new_password_or_address_voids_the_links_already_sent(server, person, member):
    token = reset_token(server, person)
    change = {member: f"new-{person}@example.org", "currentPassword": PASSWORD}
    server[person].mutate("profileUpdate", input=change)
    assert_dead(server, token)


def test_a_created_participant_chooses_a_password_from_the_access_mail(server):
    account = {"username": "created", "email": "created@example.org"}
    server["admin"].mutate("participantCreate", input=account)
    mail = last_mail(server)
    assert (mail["To"], mail["Subject"]) == ("created@example.org", "Your new account")
    assert "username created" in mail.get_content()
    assert timedelta(days=6) < links_of(server, "created")[0]["lasts"] <= timedelta(days=7)
    server[None].mutate("passwordReset", token=token_in(mail), password=NEW)
    assert guess(server[None], "created", NEW) == "OK"


def test_neither_the_queue_nor_the_logs_nor_the_trail_hold_a_secret_or_an_address(demo, caplog):
    caplog.set_level(logging.DEBUG, "cohortgate")
    demo.sql("CREATE TABLE queued (job text)")
    demo.sql("""CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        INSERT INTO queued VALUES (encode(NEW.payload, 'escape') || NEW::text);
        RETURN NEW; END $$""")
    demo.sql("CREATE TRIGGER keep AFTER INSERT ON pgqueuer FOR EACH ROW EXECUTE FUNCTION keep()")
    token = reset_token(demo, "researcher")
    form = {"token": token, "password": NEW, "repeated": NEW}
    assert demo[None].http.post(f"/password?token={token}", data=form).status_code == 200
    bearer = sign_in(demo[None], "researcher@example.org", NEW)

    tables = ("queued", "pgqueuer_log", "audit_entries", "attempts", "password_tokens", "sign_ins")
    stored = {name: demo.sql(f"SELECT * FROM {name}") for name in tables}
    logged = "\n".join(map(JsonFormatter().format, caplog.records))
    assert len(stored["queued"]) == 2
    assert "A job is done" in logged
    for secret in (token, NEW, bearer, "researcher@"):
        assert secret not in f"{stored} {logged}"


@pytest.mark.parametrize(
    ("setting", "link"),
    [
        ("https://app.example.org/reset/{token}/new", "https://app.example.org/reset/{}/new"),
        ("https://app.example.org/#/reset?t=", "https://app.example.org/#/reset?t={}"),
    ],
)
def test_the_link_can_lead_to_a_front_ends_own_page(launch, setting, link):
    server = launch(password_reset_url=setting)
    ask_for_reset(server, "admin")
    mail = last_mail(server)
    assert link_in(mail) == link.format(token_in(mail))
    server[None].mutate("passwordReset", token=token_in(mail), password=NEW)


def test_without_a_mail_server_or_an_outbox_whatever_needs_a_mail_says_so(launch):
    server = launch(outbox=False)
    admin, account = server["admin"], {"username": "new", "email": "new@example.org"}
    with server.unchanged():
        for email in ("admin@example.org", "nobody@example.org"):
            errors = server[None].user_errors("passwordResetRequest", email=email)
            assert errors == ["MAIL_UNAVAILABLE"]
        errors = admin.user_errors("participantCreate", input=account)
        assert errors == ["MAIL_UNAVAILABLE input.email"]
