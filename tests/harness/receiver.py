"""A partner's webhook receiver on loopback."""

from standardwebhooks import Webhook

from tests.harness.loopback import Service

# What a registry needs to be set to, to post to one.
ALLOWED = {"webhook_private_networks": "127.0.0.1"}


class Receiver(Service):
    """It answers with `reply`. Each webhook has a path of its own, which is its name."""

    def __init__(self):
        super().__init__()
        self.reply = 200, {}

    def answer(self, _request):
        return self.reply

    def sent_to(self, name):
        return [request for request in self.requests if request.path == f"/{name}"]

    def verified(self, name, secret):
        """The bodies sent there, by their time. It raises unless each is signed with `secret`."""
        check = Webhook(secret).verify
        bodies = [check(request.body, dict(request.headers)) for request in self.sent_to(name)]
        return sorted(bodies, key=lambda body: body["timestamp"])
