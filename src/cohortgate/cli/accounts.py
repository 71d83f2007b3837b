"""`cohortgate admin` and `cohortgate token`: an operator's ways into accounts."""

import sys
from typing import Annotated

import typer

from cohortgate.access.principal import principal_of_user
from cohortgate.cli.options import Data, command_group, user_named
from cohortgate.cli.registry import change_registry, open_registry, run_command
from cohortgate.core.environment import load_settings
from cohortgate.core.errors import StartupError
from cohortgate.domain.accounts.administration import confirm_address, confirm_password
from cohortgate.domain.accounts.second_factor import take_off
from cohortgate.domain.accounts.sign_ins import start_sign_in
from cohortgate.domain.accounts.users import Details
from cohortgate.domain.context import Context
from cohortgate.domain.directory.links import confirm_link
from cohortgate.domain.directory.privileges import create_administrator

admin = command_group("admin", "Create SYSTEM admins, and recover accounts.")


def token(
    username: Annotated[str, typer.Argument(help="A username or an e-mail address.")],
    data: Data = None,
) -> None:
    """Print a bearer token for a user, and nothing else."""

    async def sign_in(context: Context) -> str:
        user = await user_named(context, username)
        if (await principal_of_user(context.db, user.id)).id is None:
            raise StartupError(
                f"The account {username!r} is inactive. Reactivate it with accountStatusSet."
            )
        return (await start_sign_in(context, user, by_operator=True)).token

    print(change_registry(data, sign_in))


@admin.command("create")
def create_admin(
    username: Annotated[str, typer.Argument(help="The new account's username.")],
    email: Annotated[str | None, typer.Option(help="Its address, for password resets.")] = None,
    data: Data = None,
) -> None:
    """Create a SYSTEM admin. Asks for the password, or reads one line of piped input."""
    with open_registry(load_settings(data=data)) as ready:
        if sys.stdin.isatty():
            password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
        else:
            password = sys.stdin.readline().rstrip("\r\n")
        details = Details(username=username, email=email)
        user = run_command(ready, lambda context: create_administrator(context, details, password))
    print(f"Created the SYSTEM admin {user.username}.")


@admin.command("confirm-email")
def confirm_email(
    username: Annotated[str, typer.Argument(help="A username or an e-mail address.")],
    data: Data = None,
) -> None:
    """Vouch that an address which staff entered is the account holder's own."""

    async def confirm(context: Context) -> str | None:
        return (await confirm_address(context, (await user_named(context, username)).id)).email

    print(f"A password reset through {change_registry(data, confirm)} now gives full access.")


@admin.command("confirm-password")
def confirm_chosen_password(
    username: Annotated[str, typer.Argument(help="A username or an e-mail address.")],
    data: Data = None,
) -> None:
    """Vouch that the holder chose their password, in place of one that staff set."""

    async def confirm(context: Context) -> None:
        await confirm_password(context, (await user_named(context, username)).id)

    change_registry(data, confirm)
    print("Their next sign-in with this password gives full access.")


@admin.command("confirm-link")
def confirm_provider_link(
    username: Annotated[str, typer.Argument(help="A username or an e-mail address.")],
    subject: Annotated[str, typer.Argument(help="Their `sub` at the identity provider.")],
    data: Data = None,
) -> None:
    """Vouch that a provider's subject, which an admin linked, is the account holder."""

    async def confirm(context: Context) -> None:
        await confirm_link(context, (await user_named(context, username)).id, subject)

    change_registry(data, confirm)
    print("That subject's tokens now give full access.")


@admin.command("reset-second-factor")
def reset_second_factor(
    username: Annotated[str, typer.Argument(help="A username or an e-mail address.")],
    data: Data = None,
) -> None:
    """Take a user's second factor off, where no other SYSTEM admin can."""

    async def reset(context: Context) -> bool:
        return await take_off(context, (await user_named(context, username)).id)

    told = "They are told by mail" if change_registry(data, reset) else "No mail can tell them"
    print(f"The second factor is off, and their sessions have ended. {told}.")
