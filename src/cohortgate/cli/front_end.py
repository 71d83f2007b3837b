"""`cohortgate schema` and `cohortgate explorer`: what front-end developers work from."""

import sys

from cohortgate.cli.options import command_group
from cohortgate.core.environment import load_settings
from cohortgate.web.explorer.download import fetch_assets

explorer = command_group("explorer", "Manage GraphiQL's files.")


@explorer.command("fetch")
def fetch_explorer() -> None:
    """Get GraphiQL's files through npm, so that browsers need no CDN. Silent if they are there."""
    folder = load_settings().explorer_assets
    if fetch_assets(folder):
        print(f"Fetched GraphiQL into {folder}.")


def schema() -> None:
    """Print the GraphQL schema, with its access rules as directives."""
    # Importing the GraphQL layer would slow down the commands that do not need it.
    from cohortgate.api.schema import schema as api_schema

    sys.stdout.write(f"{api_schema}\n")
