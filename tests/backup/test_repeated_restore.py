"""A restore loses re-enactments, so the log can hold more of them than revocations."""

from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from cohortgate.domain.withdrawal_log import Act, Action
from cohortgate.ops.backup.replaying import still_revoked

REVOKED, REENACTED = Action.REVOKED, Action.REENACTED


@pytest.mark.parametrize(
    ("actions", "is_revoked"),
    [
        ([REVOKED, REENACTED], False),
        ([REVOKED, REENACTED, REENACTED], False),
        ([REVOKED, REENACTED, REENACTED, REVOKED], True),
        # The clock was set back before the second revocation.
        ([REVOKED, REVOKED, REENACTED], True),
    ],
)
def test_no_revocation_is_taken_for_undone_by_an_earlier_reenactment(actions, is_revoked):
    consent, start = uuid4(), datetime.now(UTC)
    same = {"actor_id": None, "object_ids": [consent], "subject_ids": [], "consents": []}
    acts = [
        Act(id=uuid4(), action=action, at=start + timedelta(days=day), **same)
        for day, action in enumerate(actions)
    ]

    assert still_revoked(acts[::-1]) == ({consent} if is_revoked else set())
