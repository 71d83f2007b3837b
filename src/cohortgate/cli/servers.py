"""`cohortgate serve` and `cohortgate demo`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from cohortgate.cli.demo import prepare_demo
from cohortgate.cli.options import Data
from cohortgate.cli.registry import open_registry, run_command
from cohortgate.cli.serving import (
    LOOPBACK,
    listen,
    run_server,
    warn_of_missing_setup,
    with_public_url,
)
from cohortgate.core.environment import load_settings
from cohortgate.core.errors import StartupError
from cohortgate.core.logs import configure_logs

logger = logging.getLogger(__name__)

Port = Annotated[int, typer.Option(min=0, max=65_535, help="The port. 0 takes any free one.")]


def demo(data: Data = None, port: Port = 8000) -> None:
    """Serve invented sample data on loopback, and print its accounts."""
    settings = load_settings(data=data, outbox=True)
    if settings.data is None:
        settings = settings.model_copy(update={"data": Path(".demo")})
    configure_logs(settings.log_level)
    with listen(LOOPBACK, port) as sock, open_registry(with_public_url(settings, sock)) as ready:
        print(prepare_demo(ready), flush=True)
        run_server(ready, sock)


def serve(
    data: Data = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK,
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
    with listen(host, port) as sock, open_registry(with_public_url(settings, sock)) as ready:
        run_command(ready, warn_of_missing_setup)
        details = {"url": ready.link("/graphql"), "port": sock.getsockname()[1]}
        logger.info("Listening", extra={"details": details})
        run_server(ready, sock, workers)
