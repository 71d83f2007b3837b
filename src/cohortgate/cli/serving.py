"""Listens on a port, and runs the server's processes."""

import errno
import logging
import math
import os
import signal
import socket
from functools import partial
from typing import Any

import uvicorn

from cohortgate.core.environment import as_environment, unknown_variables
from cohortgate.core.errors import StartupError
from cohortgate.core.settings import Settings
from cohortgate.core.telemetry.multiprocess import metrics_folder
from cohortgate.domain.context import Context
from cohortgate.http.timeouts import TimeoutProtocol
from cohortgate.ops.doctor.setup import gaps
from cohortgate.server.supervisor import Supervisor, stop_if_orphaned

logger = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
# A worker that gives no sign for this long is killed and replaced. Starting one takes seconds.
_HUNG_WORKER_SECONDS = 30


def listen(host: str, port: int) -> socket.socket:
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


def with_public_url(settings: Settings, listener: socket.socket) -> Settings:
    """Links in mail never come from a request's Host header, which anybody can set."""
    if settings.public_url is not None:
        return settings
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        logger.warning("Set COHORTGATE_PUBLIC_URL. Until then, links in mail lead to localhost.")
        host = "localhost"
    place = f"[{host}]" if ":" in host else host
    return settings.model_copy(update={"public_url": f"http://{place}:{port}"})


async def warn_of_missing_setup(context: Context) -> None:
    for name in unknown_variables():
        logger.warning("This is not a setting. Is it misspelt?", extra={"details": {"name": name}})
    for gap in await gaps(context):
        logger.warning(f"{gap.message} {gap.advice}")


def run_server(settings: Settings, listener: socket.socket, workers: int = 1) -> None:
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
