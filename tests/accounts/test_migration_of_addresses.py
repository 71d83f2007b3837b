"""What becomes of the addresses and consent links that release 0.1.0 stored."""

from uuid import uuid4

import pytest

from cohortgate.db.migrate import migrate
from tests.harness.postgres import in_own_loop, sql
from tests.responses.test_migration import insert

SYSTEM = "urn:example:clinic"
TELECOM = '{"telecom": [{"system": "email", "value": "patient@example.org"}]}'
# Who asked, and the details of the person's link to that partner, if they still have one.
PEOPLE = {
    "registered": (False, None),
    "linked": (True, "{}"),
    "described": (True, TELECOM),
    "unlinked": (True, None),
}


@pytest.fixture
def url(postgres):
    made = postgres.create("nothing")
    in_own_loop(migrate(made, to="0004"))
    yield made
    postgres.drop(made)


def test_addresses_count_as_confirmed_and_only_an_unlinking_has_ended_a_link(url):
    kind, document, client = uuid4(), uuid4(), uuid4()
    insert(url, "consent_types", id=kind, name="a", name_folded="a", title="{}")
    text = {"version": 1, "content": "{}", "update_comment": "{}"}
    insert(url, "consent_documents", id=document, consent_type_id=kind, **text)
    insert(url, "clients", id=client, name="A", system=SYSTEM, scopes=[], secret_sha256=b"")
    for name, (by_partner, details) in PEOPLE.items():
        user, consent, email = uuid4(), uuid4(), f"{name}@example.org"
        unsorted = dict.fromkeys(("by_last_name", "by_first_name", "by_username"), "")
        insert(url, "users", id=user, email=email, email_folded=email, search_text=name, **unsorted)
        if details is not None:
            link = {"system": SYSTEM, "external_id": name, "system_roles": [], "details": details}
            insert(url, "links", user_id=user, is_partner=True, **link)
        asked = {"consent_type_id": kind, "document_id": document, "status": "draft"}
        asked["client_id"] = client if by_partner else None
        insert(url, "consents", id=consent, user_id=user, **asked)
        insert(url, "consent_tokens", consent_id=consent, sha256=name.encode())

    in_own_loop(migrate(url))

    marks = """SELECT search_text, email_is_unconfirmed, is_to_account, is_void FROM consent_tokens
      JOIN consents ON consents.id = consent_id JOIN users ON users.id = user_id"""
    assert {tuple(row.values()) for row in sql(url, marks)} == {
        ("registered", False, True, False),
        ("linked", False, True, False),
        ("described", False, False, False),
        ("unlinked", False, True, True),
    }
