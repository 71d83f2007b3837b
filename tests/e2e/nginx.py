"""The real nginx, with the configuration that the manual shows."""

import os
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from tests.harness.server import Server, wait_for

PAGE = Path(__file__).parents[2] / "docs/operator/proxy.md"
_KINDS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def _configuration(folder, port, servers):
    [shown] = re.findall(r"```nginx\n(.*?)```", PAGE.read_text("utf-8"), re.S)
    for theirs, ours in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "10.0.0.11:8000": urlsplit(servers[0].url).netloc,
        "10.0.0.12:8000": urlsplit(servers[1].url).netloc,
        "/etc/ssl": str(folder),
        "/var/log/nginx": str(folder),
    }.items():
        assert theirs in shown
        shown = shown.replace(theirs, ours)
    temporary = "".join(f"{kind}_temp_path {folder}/{kind};\n" for kind in _KINDS)
    alone = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    if os.geteuid() == 0:
        alone += " user root;"
    return f"{alone}\nhttp {{\n{temporary}{shown}}}\n"


def _certify(folder):
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    command += " -addext subjectAltName=IP:127.0.0.1 -keyout example.org.key -out example.org.crt"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)


class Proxy(Server):
    """The registry as the public reaches it. It has its address before it has its servers."""

    def __init__(self, folder):
        self.folder = folder
        self._reserved = socket.socket()
        # Keeps the port for nginx, which can bind it too as long as this one does not listen.
        self._reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reserved.bind(("127.0.0.1", 0))
        self.origin = f"https://127.0.0.1:{self._reserved.getsockname()[1]}"
        self.url = f"{self.origin}/registry"
        self._clients, self._signed_in = [], {}
        _certify(folder)
        self._tls = ssl.create_default_context(cafile=folder / "example.org.crt")

    def client(self, token=None, *, source="127.0.0.1", url=None, **options):
        """It connects from the loopback address `source`."""
        client = super().client(token, **options)
        client.http = httpx.Client(
            base_url=url or self.url,
            headers=client.http.headers,
            timeout=60,
            transport=httpx.HTTPTransport(self._tls, local_address=source),
        )
        return client

    @contextmanager
    def before(self, servers):
        program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
        assert program, "Put nginx on PATH."
        self.servers, self.settings = servers, servers[0].settings
        self.database_url = servers[0].database_url
        path, port = self.folder / "nginx.conf", self._reserved.getsockname()[1]
        path.write_text(_configuration(self.folder, port, servers))
        process = subprocess.Popen([program, "-p", self.folder, "-c", path, "-e", "stderr"])
        try:
            wait_for(lambda: (self.folder / "pid").exists() or process.poll(), "nginx")
            self._reserved.close()
            for kind in _KINDS:
                # From here on, a request that nginx would put on its disk fails.
                (self.folder / kind).rmdir()
                (self.folder / kind).touch()
            self[None].http.get("/readyz").raise_for_status()
            yield self
        finally:
            for client in self._clients:
                client.http.close()
            process.terminate()
            process.wait(30)
