"""`cohortgate serve` and `cohortgate demo`."""

import errno
import json
import logging
import math
import os
import secrets
import signal
import socket
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
import uvicorn

from cohortgate.cli.options import Data
from cohortgate.cli.registry import open_registry, read_or_create, run_command
from cohortgate.core.environment import as_environment, load_settings, unknown_variables
from cohortgate.core.errors import StartupError
from cohortgate.core.logs import configure_logs
from cohortgate.core.settings import Settings
from cohortgate.core.telemetry.multiprocess import metrics_folder
from cohortgate.domain.context import Context
from cohortgate.http.timeouts import TimeoutProtocol
from cohortgate.ops.demo.accounts import ACCOUNTS
from cohortgate.ops.demo.seeding import is_seeded, seed_once
from cohortgate.ops.doctor.setup import startup_warnings
from cohortgate.server.supervisor import Supervisor, stop_if_orphaned

logger = logging.getLogger(__name__)

Port = Annotated[int, typer.Option(min=0, max=65_535, help="The port. 0 takes any free one.")]
_LOOPBACK = "127.0.0.1"
# A worker that gives no sign for this long is killed and replaced. Starting one takes seconds.
_HUNG_WORKER_SECONDS = 30


def _listen(host: str, port: int) -> socket.socket:
    """Done before all else, so that a port in use is reported at once."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            message = f"Port {port} is in use. Stop what listens there, or choose another --port."
        else:
            message = f"Cannot listen on {host}:{port} ({error.strerror}). Check --host and --port."
        raise StartupError(message) from None
    listener.set_inheritable(True)
    return listener


def _with_public_url(settings: Settings, listener: socket.socket) -> Settings:
    """Links in mail never come from a request's Host header, which anybody can set."""
    if settings.public_url is not None:
        return settings
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        logger.warning("Set COHORTGATE_PUBLIC_URL. Until then, links in mail lead to localhost.")
        host = "localhost"
    place = f"[{host}]" if ":" in host else host
    return settings.model_copy(update={"public_url": f"http://{place}:{port}"})


async def _warn_of_missing_setup(context: Context) -> None:
    for name in unknown_variables():
        logger.warning("This is not a setting. Is it misspelt?", extra={"details": {"name": name}})
    for finding in await startup_warnings(context):
        logger.warning(f"{finding.message} {finding.advice}")


def _run_server(settings: Settings, listener: socket.socket, workers: int = 1) -> None:
    os.environ.update(as_environment(settings))
    protocol: Any = partial(TimeoutProtocol, client_timeout_seconds=settings.client_timeout_seconds)
    config = uvicorn.Config(
        "cohortgate.server.app:create_worker_app",
        factory=True,
        workers=workers,
        lifespan="on",
        http=protocol,
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=bool(settings.trusted_proxies),
        forwarded_allow_ips=list(settings.trusted_proxies),
        timeout_graceful_shutdown=math.ceil(settings.shutdown_seconds),
        timeout_worker_healthcheck=_HUNG_WORKER_SECONDS,
        callback_notify=stop_if_orphaned,
        timeout_notify=0,
    )
    with metrics_folder(settings, workers):
        if workers == 1:
            server = uvicorn.Server(config)
            # Once it has stopped, uvicorn raises the signal again, which would read as a failure.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, server.handle_exit)
            server.run([listener])
        else:
            Supervisor(config, sockets=[listener]).run()


def _prepare_demo(settings: Settings) -> None:
    """Fills a new demo, and says how to get into it."""
    assert settings.data is not None
    run_command(settings, is_seeded)
    fresh = {account.username: secrets.token_hex(8) for account in ACCOUNTS}
    stored = read_or_create(settings.data / "demo-passwords.json", json.dumps(fresh, indent=2))
    passwords = json.loads(stored)
    run_command(settings, lambda context: seed_once(context, fresh | passwords))
    print(f"\n  {'Username':<19}{'Password':<18}Holds")
    for account in ACCOUNTS:
        if account.username in passwords:
            print(f"  {account.username:<19}{passwords[account.username]:<18}{account.holds}")
    print(f"\nAll data is invented. Mail and SMS are written to {settings.outbox_folder}.")
    print(f"Open {settings.link('/graphql')} (Ctrl-C stops the demo).", flush=True)


def demo(data: Data = None, port: Port = 8000) -> None:
    """Serve invented sample data on loopback, and print its accounts."""
    settings = load_settings(data=data, outbox=True)
    if settings.data is None:
        settings = settings.model_copy(update={"data": Path(".demo")})
    configure_logs(settings.log_level)
    with _listen(_LOOPBACK, port) as sock, open_registry(_with_public_url(settings, sock)) as ready:
        _prepare_demo(ready)
        _run_server(ready, sock)


def serve(
    data: Data = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = _LOOPBACK,
    port: Port = 8000,
    workers: Annotated[int, typer.Option(min=1, help="How many processes serve.")] = 1,
    outbox: Annotated[
        bool, typer.Option("--outbox", help="Write messages with no service to DIR/outbox.")
    ] = False,
) -> None:
    """Serve a real registry: no sample data and no default password."""
    settings = load_settings(data=data, outbox=outbox or None)
    if settings.outbox and settings.data is None:
        raise StartupError("The outbox is in the data folder. Give --data DIR too.")
    configure_logs(settings.log_level)
    with _listen(host, port) as sock, open_registry(_with_public_url(settings, sock)) as ready:
        run_command(ready, _warn_of_missing_setup)
        details = {"url": ready.link("/graphql"), "port": sock.getsockname()[1]}
        logger.info("Listening", extra={"details": details})
        _run_server(ready, sock, workers)
