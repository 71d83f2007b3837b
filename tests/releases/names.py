"""What other programs rely on, beside the GraphQL schema."""

import hashlib
import re
from enum import EnumType
from typing import get_args, get_type_hints

from cohortgate.access.enums import TOKEN_SCOPES
from cohortgate.core.errors import ErrorCode, Reason
from cohortgate.core.settings import PREFIX, Settings
from cohortgate.db.embedded.programs import VERSION
from cohortgate.db.revisions import MIGRATIONS
from cohortgate.server.jobs import JOBS
from tests.docs.test_names import COMMANDS

METRICS_TOKEN = "a-token-for-tests-and-for-nothing-else"


def _command_lines():
    for words, command in COMMANDS.items():
        yield words
        for parameter in command.params:
            for flag in _flags(parameter):
                yield f"{words} {flag}"
                yield from (f"{words} {flag} {x}" for x in _choices(command, parameter))


def _choices(command, parameter):
    hint = get_type_hints(command.callback)[parameter.name]
    enums = (each for each in (hint, *get_args(hint)) if isinstance(each, EnumType))
    return [member.value for enum in enums for member in enum]


def _flags(parameter):
    return [each for each in parameter.opts + parameter.secondary_opts if each.startswith("-")]


def required_arguments():
    """What each command must be given: a flag, or the place of an argument."""
    found = {}
    for words, command in COMMANDS.items():
        places = (each for each in command.params if not _flags(each))
        found[words] = [f"argument {n}" for n, each in enumerate(places, 1) if each.required]
        found[words] += [
            _flags(each)[0] for each in command.params if each.required and _flags(each)
        ]
    return found


def _routes(routes, prefix=""):
    for route in routes:
        # A part's name is not seen from outside.
        path = prefix + re.sub(r"\{.*?\}", "{}", route.path)
        yield from _routes(getattr(route, "routes", ()), path)
        yield path
        # FHIR's routes take every method, in order to refuse most of them in FHIR's way.
        if "TRACE" not in (methods := getattr(route, "methods", None) or ()):
            yield from (f"{method} {path}" for method in methods)


def public_names(server):
    """The server runs with METRICS_TOKEN."""
    server[None].query("{ languages { totalCount } }")
    scraped = server.client(METRICS_TOKEN).http.get("/metrics").raise_for_status().text
    kinds = {
        "error code": ErrorCode,
        "error reason": Reason,
        "route": _routes(server.app.routes),
        "command": _command_lines(),
        "setting": (PREFIX + name.upper() for name in Settings.model_fields),
        "token scope": TOKEN_SCOPES,
        "metric": re.findall(r"^# TYPE (cohortgate_\w+)(?<!_created) ", scraped, re.M),
        # A job can wait in the queue through an upgrade.
        "job": JOBS,
        # One major version cannot open another's files.
        "embedded PostgreSQL": [VERSION],
    }
    return {kind: sorted(set(map(str, names))) for kind, names in kinds.items()}


def migration_hashes():
    files = sorted(path for path in (MIGRATIONS / "versions").iterdir() if path.is_file())
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
