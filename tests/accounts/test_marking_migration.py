"""What release 0.1.0 knew of credentials that somebody else set is carried over."""

from datetime import UTC, datetime
from uuid import uuid4

from cohortgate.db.migrate import migrate
from tests.harness.postgres import in_own_loop, sql
from tests.responses.test_migration import insert

LATER = datetime(2101, 1, 1, tzinfo=UTC)
SORTED_BY = dict.fromkeys(("search_text", "by_last_name", "by_first_name", "by_username"), "")
CONTACT = {"address": "{}", "phones": "[]", "email": "", "email_folded": "", "privacy": "private"}


def add_account(url, name, asked_by=None, requests=("pending",), **columns):
    """Signed in, with an open change of address and an open request to join."""
    insert(url, "users", id=(id := uuid4()), username=name, **SORTED_BY, **columns)
    insert(url, "sign_ins", user_id=id, expires_at=LATER)
    token = {"sha256": id.bytes, "email": "next@example.org", "is_for_account": True}
    insert(url, "email_tokens", user_id=id, expires_at=LATER, **token)
    what = {"kind": "write", "action": "email.mail_link", "object_ids": [], "subject_ids": [id]}
    entry = {"id": uuid4(), "occurred_at": LATER, "actor_id": asked_by or id, "signature": b""}
    insert(url, "audit_entries", **what, **entry)
    insert(url, "memberships", id=id, user_id=id, status="pending", **CONTACT)
    for status in requests:
        asked = {"membership_id": id, "kind": "membership", "details": "{}"}
        insert(url, "moderation_requests", status=status, **asked)
    return id


def test_sign_ins_addresses_and_requests_get_their_marks(postgres):
    url = postgres.create("nothing")
    try:
        in_own_loop(migrate(url, to="0004"))
        admin = add_account(url, "plain")
        add_account(url, "helped", admin, ("denied", "pending"), password_set_by_other=True)
        marks = {"phone_set_by_other": True, "email_set_by_other": True}
        worker = {"user_id": add_account(url, "worker"), "phone": "+12065550100", **marks}
        insert(url, "field_workers", rank="volunteer", approval="approved", **worker)

        in_own_loop(migrate(url))

        found = sql(
            url,
            """SELECT username, is_restricted, email_set_by_other, requested_by, is_rejoining
               FROM sign_ins JOIN email_tokens USING (user_id) JOIN memberships USING (user_id)
               JOIN users ON users.id = user_id ORDER BY 1""",
        )
        assert [tuple(row.values()) for row in found] == [
            ("helped", True, False, admin, True),
            ("plain", False, False, None, False),
            ("worker", True, True, None, False),
        ]
    finally:
        postgres.drop(url)
