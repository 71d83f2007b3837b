"""Requests that meet. A lock held from outside keeps the first open until the others wait."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from cohortgate.db.engine import connect
from tests.accounts.steps import at_once, outcome
from tests.consent.forms import add_form, add_version, consents, history, sign, withdraw
from tests.harness.postgres import in_own_loop
from tests.harness.server import wait_for
from tests.story.steps import column, run

WAITING = """
  SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'
"""


def overlap(server, *requests):
    """Starts each request once those before it wait, the first of them just short of its commit."""

    def waiting(count):
        wait_for(lambda: len(server.sql(WAITING)) >= count, f"{count} waiting requests")

    async def hold(threads):
        connection = await connect(server.database_url)
        try:
            await connection.execute("BEGIN; LOCK audit_entries IN SHARE MODE")
            started = []
            for request in requests:
                started.append(threads.submit(request))
                waiting(len(started))
            return started
        finally:
            await connection.close()

    with ThreadPoolExecutor(len(requests)) as threads:
        return [each.result() for each in in_own_loop(hold(threads))]


def editing(server, form):
    text = {"id": form.id, "language": "en", "content": "Edited."}
    return partial(outcome, server["admin"], "consentDocumentTranslate", **text)


def signing(signer, document, **members):
    return partial(outcome, signer, "consentSign", documentIds=[document], **members)


def test_an_edit_that_meets_a_signature_under_way_is_refused(server, signer):
    form = add_form(server, "Original.")

    assert overlap(server, signing(signer, form.id), editing(server, form)) == ["OK", "IN_USE"]

    assert column(consents(signer), "content") == ["Original."]


def test_a_signature_that_meets_an_edit_under_way_is_refused_by_its_hash(server, signer):
    form = add_form(server, "Original.")
    shown = run(signer, "ConsentDocument", id=form.id)["contentSha256"]
    signature = signing(signer, form.id, contentHashes=[shown])

    assert overlap(server, editing(server, form), signature) == ["OK", "OUTDATED"]

    assert consents(signer) == []


def test_a_signature_that_meets_a_new_version_under_way_is_outdated(server, signer):
    form = add_form(server)
    publishing = partial(add_version, server, form.type_id, "Newer.")

    assert overlap(server, publishing, signing(signer, form.id))[1] == "OUTDATED"

    assert consents(signer) == []


def test_a_signature_that_meets_the_types_deletion_is_refused(server, signer):
    form = add_form(server)
    deleting = partial(outcome, server["admin"], "consentTypeDelete", id=form.type_id)

    assert overlap(server, deleting, signing(signer, form.id)) == ["OK", "NOT_FOUND"]

    assert consents(signer) == []


def test_a_withdrawal_that_meets_a_signature_under_way_ends_the_new_consent(server, signer):
    form = add_form(server)
    sign(signer, form.id)
    second = add_version(server, form.type_id, "Newer.")

    overlap(server, signing(signer, second), partial(withdraw, signer, form))

    assert history(signer) == [
        (2, "INACTIVE", "SIGNED", "WITHDRAWN"),
        (1, "INACTIVE", "SIGNED", "SUPERSEDED"),
    ]


def test_signing_and_withdrawing_several_times_at_once_happen_once(server, signer):
    one, other = add_form(server), add_form(server)
    orders = [(one.id, other.id), (other.id, one.id)] * 2

    replies = overlap(server, *(partial(sign, signer, *order) for order in orders))
    at_once([partial(withdraw, signer, one)] * 4)

    assert len({consent["id"] for reply in replies for consent in reply}) == 2
    assert history(signer) == [(1, "ACTIVE", "SIGNED"), (1, "INACTIVE", "SIGNED", "WITHDRAWN")]
