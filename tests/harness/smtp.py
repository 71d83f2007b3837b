"""A real SMTP server on loopback, which keeps what it is sent."""

import email
import email.policy
from contextlib import contextmanager

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.harness.server import wait_for


class Inbox:
    def __init__(self):
        self.port = None
        self.mails = []
        self._taken = 0

    async def handle_DATA(self, _server, _session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        mail.recipients = envelope.rcpt_tos
        self.mails.append(mail)
        return "250 Kept"

    def next_mail(self):
        """Waits for the oldest mail not yet taken. Its `recipients` are the envelope's."""
        wait_for(lambda: len(self.mails) > self._taken, "a mail")
        self._taken += 1
        return self.mails[self._taken - 1]


class _OnAnyPort(Controller):
    def _trigger_server(self):
        # The controller checks that it is up by connecting to `port`, which was given as 0.
        self.port = self.server.sockets[0].getsockname()[1]
        super()._trigger_server()


@contextmanager
def smtp_server(login=None, **options):
    """Gives an `Inbox`. With `login`, a (username, password), it takes mail only after that."""

    def check(_server, _session, _envelope, _mechanism, given):
        success = (given.login.decode(), given.password.decode()) == login
        return AuthResult(success=success, handled=False)

    if login:
        options = {
            "authenticator": check,
            "auth_required": True,
            "auth_require_tls": False,
        } | options
    inbox = Inbox()
    controller = _OnAnyPort(inbox, "127.0.0.1", 0, server_hostname="localhost", **options)
    controller.start()
    inbox.port = controller.port
    try:
        yield inbox
    finally:
        controller.stop()
