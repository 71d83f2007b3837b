"""One webhook, as its admin and its receiver see it."""

from uuid import uuid4

from tests.harness.server import wait_for

_LOG = """query($id: UUID!, $status: WebhookDeliveryStatus) { webhook(id: $id) {
  deliveries(status: $status) {
    nodes { id messageId payload status attempts lastAttemptAt lastHttpStatus lastError }
  }
} }"""


def set_flag(client, consent):
    selection = "consent { id consentType { id } }"
    return client.mutate("informedConsentSet", selection, consent=consent)["consent"]


class Hook:
    def __init__(self, server, receiver, **members):
        self._server, self._receiver, self._name = server, receiver, uuid4().hex
        self.url = f"{receiver.url}/{self._name}"
        wanted = {"url": self.url} | members
        made = server["admin"].mutate("webhookCreate", "webhook { id } secret", input=wanted)
        self.id, self.secret = made["webhook"]["id"], made["secret"]

    def requests(self):
        return self._receiver.sent_to(self._name)

    def bodies(self):
        """What has arrived once the queue is empty, each with its signature verified."""
        self._server.finish_jobs()
        return self._receiver.verified(self._name, self.secret)

    def events(self):
        return [f"{body['type']} {body['data']['status']}" for body in self.bodies()]

    def log(self, status=None):
        found = self._server["admin"].query(_LOG, id=self.id, status=status)
        return found["webhook"]["deliveries"]["nodes"]

    def after_tries(self, attempts):
        """The log's one entry, once it has been tried that often."""
        (entry,) = wait_for(lambda: [x for x in self.log() if x["attempts"] >= attempts], "tries")
        return entry
