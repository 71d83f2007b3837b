"""Checks the settings, and the data folder."""

import difflib
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pydantic import ValidationError

from cohortgate.access.second_factor import second_factor_roles
from cohortgate.core.environment import load_settings, unknown_variables
from cohortgate.core.errors import StartupError
from cohortgate.core.settings import PREFIX, Settings
from cohortgate.core.settings.identity_providers import is_protected
from cohortgate.core.settings.key_file import SECRET_KEY_FILE
from cohortgate.integrations.disks import full_disks
from cohortgate.ops.doctor.findings import Finding, failure, ok, warning

_SET_TOGETHER = {"twilio_account_sid", "twilio_auth_token", "twilio_from"}
_LINKS = ("public_url", "password_reset_url", "email_validation_url")


def usable_settings(data: Path | None) -> tuple[Settings, set[str]]:
    """With defaults in the place of those that are not valid, whose names come second."""
    values: dict[str, Any] = {"data": data} if data else {}
    invalid: set[str] = set()
    while True:
        try:
            return Settings(**values), invalid
        except ValidationError as error:
            found = {str(fault["loc"][0]) for fault in error.errors()}
        invalid |= found | (_SET_TOGETHER if found & _SET_TOGETHER else set())
        defaults = Settings.model_construct()
        if invalid <= values.keys():
            # What is left conflicts with a default, and the defaults fit one another.
            invalid |= Settings.model_fields.keys() - {"data"}
        values |= {name: getattr(defaults, name) for name in invalid}


def _unknown(variable: str) -> Finding:
    name = variable[len(PREFIX) :].lower()
    alike = difflib.get_close_matches(name, Settings.model_fields, 1)
    advice = f"Rename it to {PREFIX}{alike[0].upper()}, or unset it." if alike else "Unset it."
    return warning(f"{variable} is not a setting.", advice)


def _risks(settings: Settings) -> Iterator[Finding]:
    if settings.public_url is None:
        yield warning(
            f"{PREFIX}PUBLIC_URL is not set, so links in mail lead to the address listened on.",
            "Set it to the https address that users reach.",
        )
    elif urlsplit(settings.public_url).scheme == "https" and not settings.trusted_proxies:
        yield warning(
            "No proxy is trusted, so all callers behind one share its limit on failed sign-ins.",
            f"Set {PREFIX}TRUSTED_PROXIES to the address of the proxy that ends TLS.",
        )
    for name in _LINKS:
        if (url := getattr(settings, name)) and not is_protected(url):
            yield warning(
                f"{PREFIX}{name.upper()} uses http, so passwords and tokens travel in the clear.",
                "Put a proxy with TLS in front, and give its https address.",
            )
    if not settings.require_confirmed_email:
        yield warning(
            "An unconfirmed e-mail address resets the password, so a typo at registration hands "
            "the answers to that mailbox's owner.",
            f"Set {PREFIX}REQUIRE_CONFIRMED_EMAIL to true.",
        )
    if settings.outbox:
        yield warning(
            "The outbox is on, so a message with no service is written to disk and not sent.",
            f"Unset {PREFIX}OUTBOX in a real registry.",
        )


def check_settings(settings: Settings) -> Iterator[Finding]:
    try:
        second_factor_roles(load_settings(data=settings.data).second_factor_roles)
    except StartupError as error:
        yield failure(str(error), "Correct it, or unset it.")
    else:
        yield ok("Every value is valid.")
    yield from map(_unknown, unknown_variables())
    yield from _risks(settings)


def check_private(path: Path) -> Iterator[Finding]:
    """A private folder above it will do."""
    closed_above = any(not each.stat().st_mode & 0o011 for each in path.resolve().parents)
    if (mode := stat.S_IMODE(path.stat().st_mode)) & 0o066 and not closed_above:
        message = f"Other users can read or change {path} (mode {mode:o})."
        yield warning(message, f"Run `chmod go= {path}`.")


def check_folder(data: Path | None) -> Iterator[Finding]:
    if data is None:
        yield ok("None is used.")
    elif not os.path.isdir(data):  # noqa: PTH112
        yield failure(f"There is no folder {data}.", "Check --data.")
    elif not os.access(data, os.R_OK | os.W_OK | os.X_OK):
        yield failure(f"This user cannot write to {data}.", "Run cohortgate as the folder's owner.")
    else:
        paths = filter(Path.exists, (data, data / SECRET_KEY_FILE))
        exposed = [each for path in paths for each in check_private(path)]
        yield from exposed or [ok(f"{data} is private.")]


def check_disks(settings: Settings) -> Iterator[Finding]:
    advice = f"Free some space, or enlarge it. {PREFIX}MIN_FREE_DISK_BYTES says how much it needs."
    full = [
        failure(f"The disk of {x.of} ({x.folder}) is full.", advice) for x in full_disks(settings)
    ]
    yield from full or [ok("No disk of the data folder or the files is full.")]
