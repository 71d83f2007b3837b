"""The `cohortgate` command."""

import logging
import sys

from cohortgate.cli.commands import app
from cohortgate.core.errors import Rejected, RequestError, StartupError


def main() -> None:
    # With no handler, Python would print a logged exception's message, which can quote a secret.
    logging.getLogger("cohortgate").addHandler(logging.NullHandler())
    try:
        app(prog_name="cohortgate")
    except (StartupError, RequestError) as error:
        sys.exit(f"cohortgate: {error}")
    except Rejected as rejection:
        faults = (f"{'.'.join(map(str, each.path))}: {each.message}" for each in rejection.errors)
        sys.exit(f"cohortgate: {' '.join(faults)}")
