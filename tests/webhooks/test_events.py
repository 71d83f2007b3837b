from datetime import datetime

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from tests.harness.partner import Partner, patient
from tests.harness.server import wait_for
from tests.webhooks.hook import Hook, set_flag


def ask(server, username):
    wanted = {"participantId": server.participant_id(username), "consentType": "research"}
    server["admin"].mutate("consentCapture", input=wanted)


def test_each_change_of_a_consent_is_announced_once_with_its_status(server, hook):
    admin, person = server["admin"], server.register("changeable")
    ask(server, "changeable")
    set_flag(person, False)
    consent = set_flag(person, True)
    set_flag(person, True)
    admin.mutate("consentRevoke", id=consent["id"])
    admin.mutate("consentReenact", id=consent["id"])
    ask(server, "changeable")
    set_flag(person, True)
    set_flag(person, False)
    assert hook.events() == [
        "consent.requested draft",
        "consent.rejected rejected",
        "consent.signed active",
        "consent.revoked inactive",
        "consent.reenacted active",
        "consent.requested draft",
        "consent.superseded inactive",
        "consent.signed active",
        "consent.withdrawn inactive",
    ]
    assert len({request.headers["webhook-id"] for request in hook.requests()}) == 9


def test_an_expiry_is_announced_unasked_and_once_by_two_servers(server, hook, launch):
    launch(
        database_url=server.database_url,
        webhook_private_networks=server.settings.webhook_private_networks,
        consent_expiry_check_seconds=0.05,
    )
    consent = set_flag(server["participant"], True)
    ending = "UPDATE consents SET expires_at = now() WHERE id = $1 RETURNING expires_at"
    (row,) = server.sql(ending, consent["id"])
    wait_for(hook.requests, "the expiry")
    assert hook.events() == ["consent.expired expired"]
    assert datetime.fromisoformat(hook.bodies()[0]["timestamp"]) == row["expires_at"]


def test_a_message_holds_ids_and_a_status_only_and_the_log_has_the_same(server, hook):
    consent = set_flag(server["participant"], False)
    (body,), (request,), (entry,) = hook.bodies(), hook.requests(), hook.log()
    assert entry["payload"] == body
    assert datetime.fromisoformat(body.pop("timestamp")).utcoffset().total_seconds() == 0
    data = {"consentId": consent["id"], "consentTypeId": consent["consentType"]["id"]}
    assert body == {"type": "consent.withdrawn", "data": data | {"status": "inactive"}}
    assert (request.method, request.headers["content-type"]) == ("POST", "application/json")
    assert entry["messageId"] == request.headers["webhook-id"]
    assert (entry["status"], entry["attempts"], entry["lastHttpStatus"]) == ("DELIVERED", 1, 200)


def test_the_signature_binds_the_body_and_each_webhook_has_its_own_secret(server, receiver, hook):
    second = Hook(server, receiver)
    set_flag(server["participant"], False)
    assert hook.bodies() == second.bodies()
    (request,) = hook.requests()
    changed = request.body.replace(b"inactive", b"active")
    for secret, body in ((second.secret, request.body), (hook.secret, changed)):
        with pytest.raises(WebhookVerificationError):
            Webhook(secret).verify(body, dict(request.headers))


def test_a_change_that_is_rolled_back_announces_nothing(server, hook):
    closed = "CHECK (action <> 'consent.withdrawn') NOT VALID"
    server.sql(f"ALTER TABLE audit_entries ADD CONSTRAINT closed {closed}")
    try:
        with server.unchanged(), server.statements() as statements:
            reply = server["participant"].attempt("informedConsentSet", consent=False)
    finally:
        server.sql("ALTER TABLE audit_entries DROP CONSTRAINT closed")
    assert reply.codes == ["INTERNAL"]
    assert any(each.startswith("INSERT INTO pgqueuer") for each in statements)
    assert (hook.events(), hook.log()) == ([], [])


def test_a_change_whose_message_cannot_be_queued_is_not_made(server, hook):
    server.sql("ALTER TABLE pgqueuer ADD CONSTRAINT closed CHECK (false) NOT VALID")
    try:
        with server.unchanged():
            reply = server["participant"].attempt("informedConsentSet", consent=False)
    finally:
        server.sql("ALTER TABLE pgqueuer DROP CONSTRAINT closed")
    assert (reply.codes, hook.log()) == (["INTERNAL"], [])


def test_the_staffs_confidentiality_agreement_is_not_announced(server, hook):
    server.add_user("new-colleague", "SYSTEM support")
    server["new-colleague"].mutate("confidentialityAgree")
    assert (hook.events(), hook.log()) == ([], [])


def test_a_clients_webhook_hears_of_its_own_patients_only(server, receiver):
    one, two = (Partner(server, f"https://{name}.example.org/mrn") for name in ("one", "two"))
    own, foreign = (Hook(server, receiver, clientId=each.id) for each in (one, two))
    assert one.capture(patient("007", one.system)).is_success
    set_flag(server["participant"], False)
    assert own.events() == ["consent.requested draft"]
    assert (foreign.events(), foreign.log()) == ([], [])


def test_a_client_that_may_not_read_consents_is_told_nothing(server, receiver):
    writer = Partner(server, "https://writer.example.org/mrn", ["consent:write"])
    hook = Hook(server, receiver, clientId=writer.id)
    assert writer.capture(patient("1", writer.system)).is_success
    assert (hook.events(), [entry["status"] for entry in hook.log()]) == ([], ["FAILED"])


def test_a_client_that_is_disabled_does_not_get_what_was_pending(server, receiver):
    partner = Partner(server, "https://leaving.example.org/mrn")
    hook = Hook(server, receiver, clientId=partner.id)
    receiver.is_down = True
    partner.capture(patient("1", partner.system))
    hook.after_tries(1)
    server["admin"].mutate("clientDisable", id=partner.id)
    server.finish_jobs()
    receiver.is_down = False
    server["admin"].mutate("webhookDeliveryReplay", id=hook.log()[0]["id"])
    assert (hook.events(), [entry["status"] for entry in hook.log()]) == ([], ["FAILED"])


def test_a_partner_hears_nothing_of_what_another_asked_for(server, receiver):
    person, hooks, partners = server.register("shared"), [], []
    for name in ("first", "second"):
        partners.append(partner := Partner(server, f"https://{name}.example.org/shared"))
        link = {"system": partner.system, "externalId": "1", "isPartner": True}
        server["admin"].mutate("linkSet", userId=server.user_id("shared"), input=link)
        hooks.append(Hook(server, receiver, clientId=partner.id))

    for asking in ([], partners[:1], partners):
        for partner in asking:
            partner.capture("1").raise_for_status()
        set_flag(person, True)
        set_flag(person, False)

    direct = ["consent.signed active", "consent.withdrawn inactive"]
    asked = ["consent.requested draft", *direct]
    assert [hook.events() for hook in hooks] == [direct + asked * 2, direct + asked]
