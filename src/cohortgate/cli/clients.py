"""`cohortgate client`: credentials for partner services."""

import json
from typing import Annotated

import typer

from cohortgate.access.enums import TOKEN_SCOPES
from cohortgate.cli.options import Data, command_group
from cohortgate.cli.registry import change_registry
from cohortgate.core.errors import Problems, StartupError
from cohortgate.domain.clients.accounts import ClientInput, ClientWithSecret, create_client
from cohortgate.domain.clients.signing_keys import rotate_key
from cohortgate.domain.context import Context
from cohortgate.domain.memberships.queue import place_named

client = command_group("client", "Manage partner services.")


@client.command(context_settings={"allow_extra_args": True})
def create(
    command_line: typer.Context,
    name: Annotated[str, typer.Argument(help="Its name, as patients are shown it.")],
    system: Annotated[
        str, typer.Option(metavar="URL", help="The URI of its patients' identifiers.")
    ],
    scope: Annotated[list[str], typer.Option(help=f"One or more of: {', '.join(TOKEN_SCOPES)}.")],
    site: Annotated[
        str | None, typer.Option(metavar="CODE", help="Where its new patients are enrolled.")
    ] = None,
    data: Data = None,
) -> None:
    """Create a client, and print its id and secret as JSON. The secret is shown only here."""
    # `--scope a b` leaves `b` among the extra arguments.
    scopes = " ".join([*scope, *command_line.args]).replace(",", " ").split()

    async def add(context: Context) -> ClientWithSecret:
        site_id = (await place_named(context, Problems(), site, None)).id if site else None
        if site and site_id is None:
            raise StartupError(f"There is no site with the code {site!r}.")
        wanted = ClientInput(name=name, system=system, scopes=scopes, site_id=site_id)
        return await create_client(context, input=wanted)

    made = change_registry(data, add)
    shown = {"client_id": str(made.client.id), "client_secret": made.secret}
    rights = {"system": made.client.system, "scopes": made.client.scopes}
    print(json.dumps(shown | rights, indent=2))


@client.command("rotate-key")
def rotate(
    revoke_tokens: Annotated[
        bool, typer.Option("--revoke-tokens", help="Also end all of their tokens.")
    ] = False,
    data: Data = None,
) -> None:
    """Make a new key for signing clients' tokens, and print its id."""
    print(change_registry(data, lambda context: rotate_key(context, revoke_tokens=revoke_tokens)))
