"""A client's row is narrowed as a user's is, also under rules that give clients nothing today."""

from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from cohortgate.access.allow import client_with
from cohortgate.access.enums import CONSENT_READ, Restriction, Safeguard
from cohortgate.access.rule import Rule
from cohortgate.db.tables import users
from cohortgate.domain.responses.reads import readable_answers
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA
from tests.access.probe import serving

CLIENT, OTHER_CLIENT = "reading-client", "other-client"
BOTH = ["naps", "street"]


@contextmanager
def reading_answers(world, restriction=None):
    """The reply holds the keys of the answers that the caller gets, by participant."""
    rule = Rule(*READ_PARTICIPANT_DATA.rows, client_with(CONSENT_READ, restriction=restriction))
    names = {world.user_id(name): name for name in ("subject", "southerner")}

    async def read(context, grant):
        found = {}
        for row in await context.db.rows(readable_answers(grant)):
            found.setdefault(names.get(str(row.user_id), "others"), set()).add(row.key)
        return {name: sorted(keys) for name, keys in found.items()}

    with serving(world, rule, read) as ask:
        yield ask


def test_a_client_gets_no_answers_of_another_partners_patient(shared_world):
    with reading_answers(shared_world) as ask:
        assert ask(CLIENT) == {"subject": BOTH}
        assert ask(OTHER_CLIENT) == {"southerner": BOTH}
        assert ask("writing-client") == "FORBIDDEN"


@pytest.mark.parametrize("restriction", [None, Restriction.PSEUDONYMOUS])
def test_a_withdrawal_hides_answers_from_a_client_as_from_a_site(world, restriction):
    with reading_answers(world, restriction) as ask:
        assert all("subject" in ask(caller) for caller in (CLIENT, "coordinator-here"))

        world.withdraw("subject")

        assert ask(CLIENT) == {}
        assert "subject" not in ask("coordinator-here")


def test_a_pseudonymous_client_gets_no_identifying_answers(shared_world):
    with reading_answers(shared_world, Restriction.PSEUDONYMOUS) as ask:
        assert ask(CLIENT) == {"subject": ["naps"]}
        assert ask("researcher-here")["subject"] == ["naps"]


async def usernames(context, grant):
    """By the filter, which must agree with the check of single users and its cached statement."""
    everyone = dict(map(tuple, await context.db.rows(sa.select(users.c.id, users.c.username))))
    listed = await context.db.values(sa.select(users.c.id).where(grant.where(users.c.id)))
    assert await grant.among(context.db, everyone) == set(listed)
    return [everyone[each] for each in listed]


@pytest.mark.parametrize(
    "safeguard", [Safeguard.NOT_A_PARTICIPANT, Safeguard.DIRECTORY_ONLY, Safeguard.STAFF_ONLY]
)
def test_a_safeguard_binds_a_client(shared_world, safeguard):
    row = client_with(CONSENT_READ)

    with serving(shared_world, Rule(row), usernames) as ask:
        assert (ask(CLIENT), ask(OTHER_CLIENT)) == (["subject"], ["southerner"])
    with serving(shared_world, Rule(row, safeguards=(safeguard,)), usernames) as ask:
        assert ask(CLIENT) == []


@pytest.mark.parametrize("caller", ["admin", "doctor-everywhere", "subject"])
def test_no_user_matches_a_clients_row(shared_world, caller):
    with serving(shared_world, Rule(client_with(CONSENT_READ)), usernames) as ask:
        assert ask(caller) == "FORBIDDEN"
