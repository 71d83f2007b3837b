"""Clients that write without a pause, retry as the manual says, and note what was acknowledged."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx

from tests.consent.forms import add_form
from tests.faults.diary import add_diary, entry
from tests.harness.server import wait_for

BROKEN = "a broken connection"
KINDS = ("answers", "consents", "invitations")
_PATIENCE_SECONDS = 180


class Writers:
    """`each` clients of each kind, on a registry that has no participants yet."""

    def __init__(self, server, each=2):
        self._server = server
        self.diary, self._form = add_diary(server), add_form(server)
        self._kinds = {f"{kind}{number}": kind for kind in KINDS for number in range(each)}
        self._tokens = {
            name: (server["admin"] if kind == "invitations" else server.register(name)).token
            for name, kind in self._kinds.items()
        }
        self._stopping, self._running = threading.Event(), []
        self._acknowledged = {name: [] for name in self._kinds}
        self.failures = []
        """Since `writing` last began: the code of each."""
        self.recovered_at = None
        """When the last write that had failed was acknowledged."""

    def acknowledged(self, kind):
        """The label of each write so far."""
        names = (name for name, own in self._kinds.items() if own == kind)
        return [label for name in names for label in self._acknowledged[name]]

    @contextmanager
    def writing(self):
        """At its end, each client finishes the write that it has begun."""
        self._stopping.clear()
        self.failures, self.recovered_at = [], None
        with ThreadPoolExecutor(len(self._kinds)) as threads:
            self._running = [threads.submit(self._write, name) for name in self._kinds]
            try:
                yield
            finally:
                self._stopping.set()
        for each in self._running:
            each.result()

    def wait_for_more(self, writes=4):
        """Until every client has had so many more acknowledged."""
        goals = {name: len(done) + writes for name, done in self._acknowledged.items()}

        def are_reached():
            for each in self._running:
                assert not each.done(), each.result()
            return all(len(self._acknowledged[name]) >= goal for name, goal in goals.items())

        wait_for(are_reached, "more writes", _PATIENCE_SECONDS)

    def _next_write(self, name):
        """Its label, its mutation and arguments, and the code with which a repeat is refused."""
        number = len(self._acknowledged[name])
        label = f"{name}-{number}"
        if self._kinds[name] == "answers":
            return label, "answersSubmit", {"input": entry(self.diary, label)}, None
        if self._kinds[name] == "invitations":
            account = {"username": label, "email": f"{label}@example.org"}
            return label, "participantCreate", {"input": account}, "TAKEN"
        if number % 2 == 0:
            return f"{name} signed", "consentSign", {"documentIds": [self._form.id]}, None
        return f"{name} withdrawn", "consentWithdraw", {"consentTypeId": self._form.type_id}, None

    def _write(self, name):
        client = self._server.client(self._tokens[name])
        while not self._stopping.is_set():
            label, *write = self._next_write(name)
            self._insist(client, *write)
            self._acknowledged[name].append(label)

    def _insist(self, client, mutation, arguments, if_done):
        """A write may turn out to be done already only after an outcome that was unknown."""
        expected, has_failed = set(), False
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                reply = client.attempt(mutation, **arguments)
            except httpx.TransportError:
                code, may_be_done = BROKEN, True
            else:
                if not reply.errors:
                    refusals = {each["code"] for each in reply.data[mutation]["userErrors"]}
                    assert refusals <= expected, reply.body
                    if has_failed:
                        self.recovered_at = time.monotonic()
                    return
                assert reply.codes == ["UNAVAILABLE"], reply.body
                code, may_be_done = "UNAVAILABLE", "outcomeUnknown" in reply.errors[0]["extensions"]
            if may_be_done:
                expected = {if_done}
            has_failed = True
            self.failures.append(code)
            time.sleep(0.05)
            assert self._server.is_started.wait(_PATIENCE_SECONDS)
            client.http.base_url = self._server.url
        raise AssertionError(f"{mutation} never succeeded.")
