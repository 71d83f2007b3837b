import logging
from datetime import timedelta
from threading import Event
from uuid import uuid4

import pytest

from cohortgate.core.logs import JsonFormatter
from cohortgate.domain.webhooks import deliveries
from tests.harness.receiver import ALLOWED
from tests.harness.server import wait_for
from tests.webhooks.hook import Hook, set_flag

WITHDRAWN = "consent.withdrawn inactive"


def outcome(hook):
    (entry,) = hook.log()
    return entry["status"], entry["attempts"], entry["lastHttpStatus"]


def replay(server, hook):
    server["admin"].mutate("webhookDeliveryReplay", id=hook.log()[0]["id"])


def test_a_receiver_that_is_down_delays_the_message_and_loses_nothing(server, receiver, hook):
    receiver.is_down = True
    set_flag(server["participant"], False)
    entry = hook.after_tries(2)
    assert (entry["status"], entry["lastHttpStatus"]) == ("PENDING", None)
    assert entry["lastError"] and entry["lastAttemptAt"]
    receiver.is_down = False
    assert hook.events() == [WITHDRAWN]
    assert [entry["lastError"] for entry in hook.log("DELIVERED")] == [None]
    assert hook.log("PENDING") == []


def test_errors_are_retried_under_one_id_at_doubling_intervals(server, receiver, hook):
    server.sql("DELETE FROM pgqueuer_log")
    receiver.reply = 503, {}
    set_flag(server["participant"], False)
    assert hook.after_tries(3)["lastError"] == "HTTP 503"
    receiver.reply = 204, b""
    sent = len(hook.bodies())
    assert outcome(hook) == ("DELIVERED", sent, 204)
    assert len({(x.headers["webhook-id"], x.body) for x in hook.requests()}) == 1
    waits = server.sql("""SELECT
        (traceback #>> '{additional_context,retry_delay}')::interval AS wait
        FROM pgqueuer_log WHERE traceback IS NOT NULL ORDER BY id LIMIT 3""")
    assert [row["wait"].total_seconds() for row in waits] == [0.05, 0.1, 0.2]


def test_a_pending_message_outlives_its_server(receiver, launch):
    first = launch(**ALLOWED, retry_seconds=0.05)
    hook, receiver.is_down = Hook(first, receiver), True
    set_flag(first["participant"], False)
    hook.after_tries(1)
    first.stop()
    receiver.is_down = False
    launch(database_url=first.database_url, **ALLOWED)
    assert hook.events() == [WITHDRAWN]


@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_is_a_failure_and_is_not_followed(server, receiver, hook, status):
    receiver.reply = status, {}, ("location", f"{receiver.url}/elsewhere")
    set_flag(server["participant"], False)
    entry = hook.after_tries(2)
    assert (entry["status"], entry["lastHttpStatus"]) == ("PENDING", status)
    assert receiver.sent_to("elsewhere") == []


def test_gone_ends_the_tries_and_a_replay_sends_the_same_message(server, receiver, hook):
    receiver.reply = 410, {}
    set_flag(server["participant"], False)
    server.finish_jobs()
    assert outcome(hook) == ("FAILED", 1, 410)
    receiver.reply = 200, {}
    for attempts in (2, 3):
        replay(server, hook)
        assert hook.events() == [WITHDRAWN] * attempts
        assert outcome(hook) == ("DELIVERED", attempts, 200)
    assert len({(x.headers["webhook-id"], x.body) for x in hook.requests()}) == 1


def test_a_message_whose_time_is_up_stays_in_the_log(server, receiver, hook, monkeypatch):
    monkeypatch.setattr(deliveries, "_TRIED_FOR", timedelta(0))
    receiver.reply = 500, {}
    set_flag(server["participant"], False)
    server.finish_jobs()
    assert outcome(hook) == ("FAILED", 1, 500)


def test_a_slow_failure_does_not_undo_a_replay_that_succeeded(server, receiver, hook, monkeypatch):
    replayed = Event()

    def answer(request):
        if request is not hook.requests()[0]:
            return 200, {}
        replayed.wait(30)
        return 410, {}

    monkeypatch.setattr(receiver, "answer", answer)
    set_flag(server["participant"], False)
    wait_for(hook.requests, "the first try")
    replay(server, hook)
    wait_for(lambda: hook.log("DELIVERED"), "the replay")
    replayed.set()
    server.finish_jobs()
    assert hook.log()[0]["status"] == "DELIVERED"


def test_a_disabled_webhook_keeps_what_it_misses_for_a_replay(server, hook):
    admin = server["admin"]
    admin.mutate("webhookUpdate", id=hook.id, isDisabled=True)
    set_flag(server["participant"], False)
    assert (hook.events(), outcome(hook)) == ([], ("FAILED", 0, None))
    with server.unchanged():
        assert admin.user_errors("webhookDeliveryReplay", id=hook.log()[0]["id"]) == ["CONFLICT id"]
    admin.mutate("webhookUpdate", id=hook.id, isDisabled=False)
    replay(server, hook)
    assert hook.events() == [WITHDRAWN]


def test_a_new_address_and_secret_hold_for_what_is_pending(server, receiver, hook):
    receiver.is_down = True
    set_flag(server["participant"], False)
    hook.after_tries(1)
    server["admin"].mutate("webhookUpdate", id=hook.id, url=f"{receiver.url}/moved")
    secret = server["admin"].mutate("webhookSecretRotate", "secret", id=hook.id)["secret"]
    hook.after_tries(hook.log()[0]["attempts"] + 1)
    receiver.is_down = False
    assert (hook.events(), secret != hook.secret) == ([], True)
    assert [body["type"] for body in receiver.verified("moved", secret)] == ["consent.withdrawn"]


def test_deleting_a_webhook_ends_its_tries(server, receiver, hook):
    receiver.is_down = True
    set_flag(server["participant"], False)
    hook.after_tries(1)
    server["admin"].mutate("webhookDelete", id=hook.id)
    server.finish_jobs()
    assert server.sql("SELECT 1 FROM webhook_deliveries UNION SELECT 1 FROM pgqueuer") == []


def test_the_secret_and_the_receivers_reply_are_not_stored_or_logged(
    server, receiver, hook, caplog
):
    caplog.set_level(logging.INFO, "cohortgate")
    receiver.reply = 410, {"said": "something private"}
    set_flag(server["participant"], False)
    kept = str(server.snapshot()) + "\n".join(map(JsonFormatter().format, caplog.records))
    assert "HTTP 410" in kept
    secret = hook.secret.removeprefix("whsec_")
    assert [x for x in (secret, secret.encode().hex(), "something private") if x in kept] == []


def test_bad_input_is_named_and_changes_nothing(server, hook):
    errors = server["admin"].user_errors
    with server.unchanged():
        assert errors("webhookCreate", input={"url": "hooks", "clientId": uuid4()}) == [
            "INVALID input.url",
            "NOT_FOUND input.clientId",
        ]
        assert errors("webhookUpdate", id=hook.id, url="") == ["INVALID url"]
        assert errors("webhookUpdate", id=hook.id, url=hook.url + "x" * 2_000) == ["TOO_LONG url"]
        for name in ("Update", "SecretRotate", "Delete", "DeliveryReplay"):
            assert errors(f"webhook{name}", id=uuid4()) == ["NOT_FOUND id"]
