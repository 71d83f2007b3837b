"""An SMTP server on loopback that can demand a password or TLS, refuse, stall and be down."""

import asyncio
import socket
import threading

from aiosmtpd.smtp import SMTP, AuthResult

from tests.harness.smtp import Inbox

SENDER = "registry@example.org"


class MailServer(Inbox):
    """Its port is reserved from the start, and refuses connections until `start`."""

    def __init__(self, *, tls=None, account=None, **options):
        super().__init__()
        self.envelopes, self.refusals, self.stalled = [], {}, []
        self.stalls = False
        self._tls, self._account, self._options = tls, account, options
        if account:
            self._options |= {"authenticator": self._authenticate, "auth_required": True}
        self._socket = socket.socket()
        self._socket.bind(("127.0.0.1", 0))
        self.port = self._socket.getsockname()[1]
        self.settings = {"host": "127.0.0.1", "port": self.port, "sender": SENDER}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()))

    def start(self):
        self._socket.listen()
        self._thread.start()
        return self

    def stop(self):
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        self._socket.close()

    @property
    def recipients(self):
        return [address for each in self.envelopes for address in each.rcpt_tos]

    async def _serve(self):
        def session():
            return SMTP(self, hostname="localhost", **self._options)

        loop = asyncio.get_running_loop()
        server = await loop.create_server(session, sock=self._socket, ssl=self._tls)
        await asyncio.to_thread(self._stopping.wait)
        server.close()

    def _authenticate(self, _server, _session, _envelope, _mechanism, given):
        is_right = (given.login.decode(), given.password.decode()) == self._account
        return AuthResult(success=is_right, handled=False)

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if self.stalls:
            self.stalled.append(address)
            await asyncio.Event().wait()
        if address in self.refusals:
            return f"{self.refusals[address]} <{address}> is refused"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.envelopes.append(envelope)
        # A server without 8BITMIME has decoded it to text.
        envelope.content = envelope.original_content
        return await super().handle_DATA(server, session, envelope)
