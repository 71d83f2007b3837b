"""A client that takes little CPU, since it shares the machine with the server."""

import json
import re
from http.client import HTTPConnection
from urllib.parse import urlsplit

SERVED = "served"


def body(query, **variables):
    return json.dumps({"query": query, "variables": variables}, separators=(",", ":")).encode()


class Connection:
    def __init__(self, server):
        self._http = HTTPConnection(urlsplit(server.url).netloc, timeout=120)
        # A busy worker accepts one connection in each turn of its loop, which is not measured.
        self.status("/healthz")

    def _send(self, *request):
        self._http.request(*request)
        return self._http.getresponse()

    def post(self, content, token=None):
        headers = {"content-type": "application/json"}
        headers |= {"authorization": f"Bearer {token}"} if token else {}
        return self._send("POST", "/graphql", content, headers).read()

    def outcome(self, content, token=None):
        """SERVED, the limit that refused it, or the first error's code."""
        reply = self.post(content, token)
        found = re.search(rb"COHORTGATE_(\w+)", reply) or re.search(rb'"code":"([A-Z_]+)"', reply)
        is_refused = b'"errors":[{' in reply or b'"userErrors":[{' in reply
        return (found[1].decode() if found else "refused") if is_refused else SERVED

    def status(self, url):
        reply = self._send("GET", urlsplit(url).path)
        while reply.read(1 << 16):
            pass
        return reply.status

    def download(self, query, token):
        [link] = json.loads(self.post(query, token))["data"].values()
        return SERVED if (status := self.status(link["url"])) == 200 else f"HTTP {status}"
