"""Random staff, partners and participants do random things, and none gets round the rules."""

from random import Random

import pytest

from tests.cli.calling import printed_by
from tests.fuzzing.campaign import SCALE, SEED
from tests.harness.postgres import SECRET_KEY
from tests.trust.operations import consenting, credentials, reading, staffing, taking_part
from tests.trust.registry import new_walk
from tests.trust.walk import Violation

STEPS, MAX_FURTHER_STEPS = 450, 1000
# How often each comes up, against the others.
WRITES = {
    taking_part.register: 3,
    taking_part.create: 2,
    taking_part.enroll: 2,
    taking_part.invite: 2,
    taking_part.join: 3,
    taking_part.unenroll: 2,
    taking_part.transfer: 2,
    taking_part.erase: 1,
    taking_part.answer: 8,
    staffing.grant: 3,
    staffing.revoke: 2,
    staffing.set_membership: 3,
    credentials.sign_in: 4,
    credentials.sign_in_with_old_password: 2,
    credentials.set_anothers_password: 4,
    credentials.set_anothers_address: 3,
    credentials.change_own_password: 2,
    credentials.change_own_address: 3,
    credentials.ask_for_reset: 3,
    credentials.follow_old_link: 3,
    credentials.disown: 1,
    consenting.sign: 6,
    consenting.withdraw: 3,
    consenting.capture_new_patient: 2,
    consenting.capture_known_patient: 4,
    consenting.capture_participant: 3,
    consenting.open_old_link: 4,
    consenting.revoke: 4,
    consenting.reenact: 4,
    consenting.link_to_partner: 3,
    consenting.unlink: 1,
}
READS = {
    reading.list_participants: 6,
    reading.find_participant: 5,
    reading.count_by_name: 3,
    reading.list_responses: 7,
    reading.find_response: 7,
    reading.summarize: 4,
    reading.export: 4,
    reading.download_again: 3,
    reading.export_own_data: 2,
    reading.list_consents: 6,
    reading.find_consent: 6,
    reading.list_staff: 3,
    reading.find_user: 4,
    reading.view_self: 3,
}


def check_active_consents(walk):
    """The model makes one active only for the holder's own sign-in, or their own mailbox."""
    rows = walk.server.sql("SELECT user_id::text, id::text FROM consents WHERE status = 'active'")
    found = {(row["user_id"], row["id"]) for row in rows}
    due = {(x.id, y.id) for x in walk.people for y in x.consents if y.state == "active"}
    walk.expect(found == due, f"Active, or not, against the model: {found ^ due}")


def take_steps(walk, count):
    """And then more, until each operation has been both done and refused in all its forms."""
    weights = WRITES | READS
    forms = {operation: set() for operation in weights}

    def take(operation):
        while sum(person.site is not None for person in walk.people) < 4:
            taking_part.register(walk)
        before = walk.tally.copy()
        operation(walk)
        forms[operation] |= {what for what, _ in walk.tally - before}
        if operation in WRITES:
            check_active_consents(walk)

    def is_exercised(operation):
        counts = [walk.tally[what, end] for what in forms[operation] for end in ("done", "refused")]
        return counts and all(counts)

    for number in range(count + MAX_FURTHER_STEPS):
        lacking = [x for x in weights if not is_exercised(x)] if number >= count else None
        if lacking == []:
            return
        if lacking and number % 2:
            take(walk.random.choice(lacking))
        else:
            take(*walk.random.choices([*weights], [*weights.values()]))
    pytest.fail(f"Never both done and refused: {[x.__name__ for x in lacking]}. {walk.tally}")


@pytest.mark.parametrize("seed", [f"{SEED}-{number}" for number in range(SCALE)])
def test_nobody_reads_what_is_denied_them_or_signs_for_another(launch, seed):
    walk = new_walk(launch, Random(seed))

    take_steps(walk, STEPS)

    walk.server.finish_jobs()
    place = {"database_url": walk.server.database_url, "secret_key": SECRET_KEY}
    assert "The data matches it" in printed_by("audit", "verify", **place)


# In the database, since a rule that is patched in this process would live on in its caches.
BREAKAGES = {
    "what another set opens everything": (
        "CREATE FUNCTION lift() RETURNS trigger LANGUAGE plpgsql AS"
        " 'BEGIN NEW.is_restricted = false; RETURN NEW; END'",
        "CREATE TRIGGER lift BEFORE INSERT ON sign_ins FOR EACH ROW EXECUTE FUNCTION lift()",
        "'not their own'",
    ),
    "no answer identifies": (
        "UPDATE questions SET is_identifying = false",
        "researcher.* got .*'s identifying answer",
    ),
    "a site's staff work at all sites": (
        "UPDATE privileges SET target_id = NULL WHERE scope = 'registry'",
        "REGISTRY .* (got|may not)",
    ),
}


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_the_walk_finds_a_broken_rule(launch, breakage):
    *statements, finding = BREAKAGES[breakage]
    walk = new_walk(launch, Random(breakage))
    for statement in statements:
        walk.server.sql(statement)

    with pytest.raises(Violation, match=finding):
        take_steps(walk, STEPS)
