"""A TCP relay on loopback that fails as networks and proxies do."""

import socket
import threading
from contextlib import suppress
from urllib.parse import parse_qs, urlsplit


class _Link:
    def __init__(self, near):
        self.ends = [near]
        self.is_silent = self.loses_reply = False
        self.seen = 0

    def close(self):
        for end in self.ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


class Relay:
    """Relays within a `with` block, to a (host, port) or to a socket's path."""

    def __init__(self, target):
        self._target = target
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._links, self._marks = [], None
        self._is_silent = self._is_down = self._has_ended = False
        self._bytes_left = None

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_error):
        self._has_ended = True
        socket.create_connection(("127.0.0.1", self.port)).close()
        self.go_down()

    def go_silent(self):
        """Its connections pass on nothing any more, not even their end. Nor do new ones."""
        self._is_silent = True
        for link in self._links:
            link.is_silent = True

    def go_silent_after(self, reply_bytes):
        self._bytes_left = reply_bytes

    def go_down(self):
        self._is_down = True
        for link in self._links:
            link.close()

    def come_back(self):
        """For new connections. Those that went silent stay so."""
        self._is_silent = self._is_down = False
        self._bytes_left = None

    def lose_reply(self, *marks):
        """Once a connection has sent each mark in turn, it breaks in place of the reply."""
        self._marks = marks

    def _accept(self):
        with self._listener:
            while not self._has_ended:
                near, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(near,), daemon=True).start()

    def _serve(self, near):
        link = _Link(near)
        self._links.append(link)
        link.is_silent = self._is_silent
        if self._is_down or self._has_ended:
            near.close()
            return
        if isinstance(self._target, str):
            (far := socket.socket(socket.AF_UNIX)).connect(self._target)
        else:
            far = socket.create_connection(self._target)
        link.ends.append(far)
        for end in link.ends:
            if end.family != socket.AF_UNIX:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        back = threading.Thread(target=self._pass, args=(link, far, near, self._note_reply))
        with near, far:
            back.start()
            self._pass(link, near, far, self._note_request)
            back.join()

    def _pass(self, link, source, sink, note):
        with suppress(OSError):
            while data := source.recv(65_536):
                note(link, data)
                if not link.is_silent:
                    sink.sendall(data)
        if not link.is_silent:
            link.close()

    def _note_request(self, link, data):
        if (marks := self._marks) and marks[link.seen] in data:
            link.seen += 1
            if link.seen == len(marks):
                self._marks, link.loses_reply = None, True

    def _note_reply(self, link, data):
        if link.loses_reply:
            link.close()
        if self._bytes_left is not None:
            self._bytes_left -= len(data)
            if self._bytes_left < 0:
                self.go_silent()


class DatabaseRelay(Relay):
    """`url` leads to the same database as the one given, through the relay."""

    def __init__(self, url):
        parts = urlsplit(url)
        folder = parse_qs(parts.query).get("host")
        super().__init__(
            f"{folder[0]}/.s.PGSQL.5432" if folder else (parts.hostname, parts.port or 5432)
        )
        account = parts.netloc.rpartition("@")[0]
        self.url = f"postgresql://{account}@127.0.0.1:{self.port}{parts.path}?sslmode=disable"
