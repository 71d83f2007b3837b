"""Fills a new demo, and says how to get into it."""

import json
import secrets

from cohortgate.cli.registry import kept_file, run_command
from cohortgate.core.settings import Settings
from cohortgate.ops.demo.accounts import ACCOUNTS
from cohortgate.ops.demo.seeding import is_seeded, seed_once


def prepare_demo(settings: Settings) -> str:
    assert settings.data is not None
    run_command(settings, is_seeded)
    fresh = {account.username: secrets.token_hex(8) for account in ACCOUNTS}
    stored = kept_file(settings.data / "demo-passwords.json", json.dumps(fresh, indent=2))
    passwords = json.loads(stored)
    run_command(settings, lambda context: seed_once(context, fresh | passwords))
    accounts = [
        f"  {account.username:<19}{passwords[account.username]:<18}{account.holds}"
        for account in ACCOUNTS
        if account.username in passwords
    ]
    return "\n".join(
        [
            "",
            f"  {'Username':<19}{'Password':<18}Holds",
            *accounts,
            "",
            f"All data is invented. Mail and SMS are written to {settings.outbox_folder}.",
            f"Open {settings.link('/graphql')} (Ctrl-C stops the demo).",
        ]
    )
