"""A small HTTP server on loopback, to play the services that the registry calls."""

import json
import threading
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Request(NamedTuple):
    method: str
    path: str
    headers: Message
    body: bytes


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        service = self.server.service
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        request = Request(self.command, self.path, self.headers, body)
        if service.is_down:
            service.missed.append(request)
            return
        service.requests.append(request)
        status, content, *headers = service.answer(request)
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for header in (("content-type", "application/json"), *headers):
            self.send_header(*header)
        self.send_header("content-length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET

    def log_message(self, *_arguments):
        pass


class Service:
    """Serves within a `with` block. A subclass's `answer` gives (status, content, *headers).

    While `is_down`, it hangs up on each request. It keeps its port, so that what the registry
    sends meanwhile cannot reach another program.
    """

    def __init__(self):
        self.requests, self.missed, self.is_down = [], [], False
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.service = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.05,)).start()
        return self

    def __exit__(self, *_error):
        self._http.shutdown()
        self._http.server_close()
