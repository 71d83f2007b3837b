"""`userCreate` is no quiet way to learn whether an address is a participant's."""

from tests.consent.forms import refused
from tests.directory.staff import hire, newcomer

TAKEN = ["TAKEN input.institution.email"]


def test_a_form_that_could_create_nobody_tells_nothing_about_its_address(server):
    for address in ("participant@example.org", "support@example.org", "nobody@example.org"):
        wanted = newcomer(email=address, phones=[])
        errors = refused(server, "userCreate", server["north-admin"], input=wanted)
        assert errors == ["REQUIRED input.institution.phones"]


def test_an_address_that_is_found_taken_is_audited(server):
    wanted = newcomer(email="Participant2@example.org")
    assert refused(server, "userCreate", server["north-admin"], input=wanted) == TAKEN

    entries = server.sql(
        "SELECT actor_id::text, action FROM audit_entries"
        " WHERE kind = 'refusal' AND reason = 'TAKEN' AND $1 = ANY (subject_ids)",
        server.user_id("participant2"),
    )
    assert entries == [{"actor_id": server.user_id("north-admin"), "action": "email.claim"}]


def test_only_taken_addresses_count_and_past_the_limit_any_address_is_refused(server):
    asker, limit = server["south-admin"], server.settings.max_attempts_per_account
    for _ in range(limit):
        hire(server, "south", by="south-admin")
        taken = newcomer("south", email="participant@example.org")
        assert asker.user_errors("userCreate", input=taken) == TAKEN

    with server.unchanged():
        for wanted in (newcomer("south"), taken):
            assert asker.attempt("userCreate", input=wanted).codes == ["LIMIT_EXCEEDED"]
    assert hire(server, by="north-admin").holds() == ["INSTITUTION member North Hospital"]
