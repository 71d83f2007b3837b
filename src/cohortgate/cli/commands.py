"""The commands and their flags."""

import asyncio
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from cohortgate.access.principal import principal_of_user
from cohortgate.cli.access import access
from cohortgate.cli.clients import client
from cohortgate.cli.demo import prepare_demo
from cohortgate.cli.opening import database_of, opened, run_command
from cohortgate.cli.options import Data, user_named
from cohortgate.cli.rds import rds
from cohortgate.cli.serving import LOOPBACK, listen, run_server, warn_of_gaps, with_public_url
from cohortgate.cli.surveys import responses, survey
from cohortgate.db.migrate import migrate as migrate_database
from cohortgate.domain.accounts.sign_ins import start_sign_in
from cohortgate.domain.accounts.users import Details
from cohortgate.domain.context import Context
from cohortgate.domain.directory.administrators import create_administrator
from cohortgate.environment import load_settings
from cohortgate.errors import StartupError
from cohortgate.logs import configure_logs
from cohortgate.web.explorer.fetching import fetch_assets

logger = logging.getLogger(__name__)

app = typer.Typer(
    help="A GraphQL gateway for research registries.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
admin = typer.Typer(help="Manage SYSTEM admins.", no_args_is_help=True)
app.add_typer(admin, name="admin")
explorer = typer.Typer(help="Manage GraphiQL's files.", no_args_is_help=True)
app.add_typer(explorer, name="explorer")
app.add_typer(access, name="access")
app.add_typer(client, name="client")
app.add_typer(survey, name="survey")
app.add_typer(responses, name="responses")
app.add_typer(rds, name="rds")

Port = Annotated[int, typer.Option(min=0, max=65_535, help="The port. 0 takes any free one.")]


@app.command()
def demo(data: Data = None, port: Port = 8000) -> None:
    """Serve invented sample data on loopback, and print its accounts."""
    settings = load_settings(data=data, outbox=True)
    if settings.data is None:
        settings = settings.model_copy(update={"data": Path(".demo")})
    configure_logs(settings.log_level)
    with listen(LOOPBACK, port) as listener, opened(with_public_url(settings, listener)) as ready:
        print(prepare_demo(ready), flush=True)
        run_server(ready, listener)


@app.command()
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
    with listen(host, port) as listener, opened(with_public_url(settings, listener)) as ready:
        run_command(ready, warn_of_gaps)
        details = {"url": ready.link("/graphql"), "port": listener.getsockname()[1]}
        logger.info("Listening", extra={"details": details})
        run_server(ready, listener, workers)


@app.command()
def token(
    username: Annotated[str, typer.Argument(help="A username or an e-mail address.")],
    data: Data = None,
) -> None:
    """Print a bearer token for a user, and nothing else."""

    async def sign_in(context: Context) -> str:
        user = await user_named(context, username)
        if (await principal_of_user(context.db, user.id)).id is None:
            raise StartupError(
                f"The account {username!r} is shut. Reopen it with accountStatusSet."
            )
        return (await start_sign_in(context, user, by_operator=True)).token

    with opened(load_settings(data=data), create=False) as ready:
        print(run_command(ready, sign_in))


@admin.command("create")
def create_admin(
    username: Annotated[str, typer.Argument(help="The new account's username.")],
    email: Annotated[str | None, typer.Option(help="Its address, for password resets.")] = None,
    data: Data = None,
) -> None:
    """Create a SYSTEM admin. Asks for the password, or reads one line of piped input."""
    with opened(load_settings(data=data)) as ready:
        if sys.stdin.isatty():
            password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
        else:
            password = sys.stdin.readline().rstrip("\r\n")
        details = Details(username=username, email=email)
        user = run_command(ready, lambda context: create_administrator(context, details, password))
    print(f"Created the SYSTEM admin {user.username}.")


@explorer.command("fetch")
def fetch_explorer() -> None:
    """Get GraphiQL's files through npm, so that browsers need no CDN. Silent if they are there."""
    folder = load_settings().explorer_assets
    if fetch_assets(folder):
        print(f"Fetched GraphiQL into {folder}.")


@app.command()
def migrate(data: Data = None) -> None:
    """Bring the database up to this release. The other commands do so too as they start."""
    with database_of(load_settings(data=data), create=True) as running:
        applied = asyncio.run(migrate_database(running.direct_url))
    print(f"Applied {', '.join(applied)}." if applied else "The database is up to date.")


@app.command()
def schema() -> None:
    """Print the GraphQL schema, with its access rules as directives."""
    # Importing the GraphQL layer would slow down the commands that do not need it.
    from cohortgate.api.schema import printed_schema

    sys.stdout.write(printed_schema())
