"""What several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from cohortgate.access.principal import Principal, principal_of_user
from cohortgate.access.rule import OPERATOR
from cohortgate.core.errors import StartupError
from cohortgate.db.rows import UserRow
from cohortgate.domain.accounts.users import find_user
from cohortgate.domain.context import Context

Data = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="The data folder, with the embedded database unless COHORTGATE_DATABASE_URL is set.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


class OperatorCommands(typer.Typer):
    """A group of commands, and the rule under which `cli.registry` gives them a context."""

    rule = OPERATOR


def command_group(name: str, help: str) -> OperatorCommands:
    return OperatorCommands(name=name, help=help, no_args_is_help=True)


async def user_named(context: Context, name: str) -> UserRow:
    if (user := await find_user(context, name)) is None:
        raise StartupError(f"There is no user {name!r}.")
    return user


async def principal_named(context: Context, name: str) -> Principal:
    return await principal_of_user(context.db, (await user_named(context, name)).id)
