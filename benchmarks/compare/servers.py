"""The servers under test, one process each, and the load generator."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

from benchmarks.compare.data import SECRET_KEY

POOL_SIZE = CONNECTIONS = 16
PEER = Path(__file__).parents[1] / "peer"
NODE = PEER / "node_modules/node/bin/node"


@dataclass
class Server:
    name: str
    url: str
    process: psutil.Process

    def megabytes(self):
        return self.process.memory_info().rss / 1e6

    def cpu_seconds(self):
        times = self.process.cpu_times()
        return times.user + times.system

    @property
    def peak(self):
        """As Linux keeps it. Elsewhere, the present size."""
        status = Path(f"/proc/{self.process.pid}/status")
        found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
        return int(found[1]) * 1024 / 1e6 if found else self.megabytes()

    def request(self, name, workload, caller, variables):
        is_peer = self.name == "peer"
        token, query = (
            (caller.peer_token, workload.peer) if is_peer else (caller.token, workload.ours)
        )
        body = {"variables": variables} | ({} if self.name == "floor" else {"query": query})
        return {
            "path": f"/{name}" if self.name == "floor" else "/graphql",
            "headers": {"content-type": "application/json", "authorization": f"Bearer {token}"},
            "body": json.dumps(body),
        }


@contextmanager
def _running(name, command, environment, folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = folder / f"{name}.log"
    own = {key: value for key, value in os.environ.items() if not key.startswith("COHORTGATE_")}
    with log.open("w") as output:
        process = subprocess.Popen(
            [str(part).replace("{port}", str(port)) for part in command],
            env=own | environment | {"PORT": str(port), "POOL_SIZE": str(POOL_SIZE)},
            stdout=output,
            stderr=output,
        )
    try:
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            if process.poll() is not None:
                sys.exit(f"{name} did not start:\n{log.read_text()}")
            time.sleep(0.1)
        # Ours opens its port first, and takes minutes over the baseline of a large data set.
        httpx.get(f"http://127.0.0.1:{port}/healthz", timeout=None, trust_env=False)
        yield Server(name, f"http://127.0.0.1:{port}", psutil.Process(process.pid))
    finally:
        process.terminate()
        process.wait()


def ours(name, url, folder, environment=None):
    """With its default settings, request log included, but for the limit on sign-ins."""
    settings = {"DATABASE_URL": url, "SECRET_KEY": SECRET_KEY, "POOL_SIZE": str(POOL_SIZE)}
    settings |= {f"MAX_SIGN_INS_PER_{whom}": "1000000" for whom in ("ACCOUNT", "ADDRESS")}
    command = [sys.executable, "-m", "cohortgate", "serve", "--port", "{port}"]
    variables = {f"COHORTGATE_{x}": value for x, value in settings.items()}
    return _running(name, command, variables | (environment or {}), folder)


def floor(url, folder):
    command = [sys.executable, "-m", "uvicorn", "benchmarks.compare.floor:app", "--port", "{port}"]
    return _running("floor", [*command, "--no-access-log"], {"DATABASE_URL": url}, folder)


def peer(url, folder):
    environment = {
        "DATABASE_URL": url.replace("postgres@", "peer@localhost"),
        "SECRET_KEY": SECRET_KEY,
        "NODE_ENV": "production",
        "GRAPHILE_ENV": "production",
    }
    return _running("peer", [NODE, PEER / "server.mjs"], environment, folder)


@contextmanager
def load_generator(folder):
    """Gives a function that loads a server for some seconds. Any error ends the benchmark."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([NODE, PEER / "load.mjs"], text=True, **pipes) as process:

        def load(server, requests, seconds):
            (file := folder / "requests.json").write_text(json.dumps(requests))
            order = {
                "url": server.url,
                "file": str(file),
                "seconds": seconds,
                "connections": CONNECTIONS,
            }
            before = server.cpu_seconds()
            print(json.dumps(order), file=process.stdin, flush=True)
            result = json.loads(process.stdout.readline())
            if result["errors"]:
                sys.exit(f"{server.name} gave {result['errors']} errors.")
            cpu = (server.cpu_seconds() - before) * 1000 / result["count"]
            return result | {"megabytes": server.megabytes(), "cpu": cpu}

        yield load
