"""Puts the commands together."""

from importlib.metadata import version
from typing import Annotated

import typer

from cohortgate.cli.access import access
from cohortgate.cli.accounts import admin, token
from cohortgate.cli.audit import audit
from cohortgate.cli.backups import backup, restore
from cohortgate.cli.clients import client
from cohortgate.cli.doctor import doctor
from cohortgate.cli.front_end import explorer, schema
from cohortgate.cli.jobs import job
from cohortgate.cli.migrations import migrate
from cohortgate.cli.options import OperatorCommands
from cohortgate.cli.rds import rds
from cohortgate.cli.responses import response
from cohortgate.cli.servers import demo, serve
from cohortgate.cli.surveys import survey
from cohortgate.cli.withdrawal_log import withdrawal_log

app = OperatorCommands(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

for command in (demo, serve, token, doctor, backup, restore, migrate, schema):
    app.command()(command)
for group in (admin, explorer, access, audit, client, survey, response, rds, job, withdrawal_log):
    app.add_typer(group)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"cohortgate {version('cohortgate')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the release."
        ),
    ] = False,
) -> None:
    """A GraphQL gateway for research registries."""
