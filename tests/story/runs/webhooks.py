from tests.harness.receiver import ALLOWED, Receiver
from tests.story.restarting import restarted
from tests.story.steps import column, run


def run_all(demo):
    with Receiver() as receiver, restarted(demo, **ALLOWED) as server:
        admin, url = server["admin"], f"{receiver.url}/second"
        made = run(admin, "CreateWebhook", input={"url": f"{receiver.url}/first"})
        id = made["webhook"]["id"]
        server["participant"].mutate("informedConsentSet", consent=False)
        server.finish_jobs()
        (delivery,) = run(admin, "WebhookDeliveries", id=id)["deliveries"]["nodes"]
        assert receiver.verified("first", made["secret"]) == [delivery["payload"]]

        run(admin, "UpdateWebhook", id=id, url=url)
        assert column(run(admin, "Webhooks"), "url") == [url]
        secret = run(admin, "RotateWebhookSecret", id=id)
        assert run(admin, "ReplayWebhookDelivery", id=delivery["id"])["status"] == "PENDING"
        server.finish_jobs()
        assert receiver.verified("second", secret) == [delivery["payload"]]
        assert run(admin, "DeleteWebhook", id=id) == id
