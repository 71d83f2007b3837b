"""Leaves an object with one list of digests, which tells nothing of what it no longer holds.

A row's digest would let anybody test a guess at the row, and their number tells which questions
were shown. The trail keeps only the lists' salted hashes.
"""

import secrets
from contextlib import suppress
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.covered_tables import stored_digests
from cohortgate.db.digests import count_into, list_hash
from cohortgate.db.locks import lock_name
from cohortgate.db.session import Session

# One statement, so that the lists and the rows are of the same moment.
_TAKE = sa.text(
    "WITH gone AS (DELETE FROM audit_digests WHERE object = ANY(:objects) RETURNING *) "
    "SELECT object, digests, salt, true FROM gone UNION ALL "
    f"SELECT *, NULL, false FROM ({stored_digests('CAST(:ids AS uuid[])')}) stored"
)


def _ids(objects: set[str]) -> list[UUID]:
    ids = []
    for each in objects:
        # A list that somebody has added in SQL can name anything.
        with suppress(ValueError):
            ids.append(UUID(each.partition(":")[2]))
    return ids


async def purge(db: Session) -> None:
    """For the end of a transaction, since its lock comes after all others."""
    pending = db.digests
    if not (objects := pending.to_purge):
        return
    pending.to_purge, stored = set(), set()
    await lock_name(db, "audit digests")
    for object, text, salt, is_list in await db.rows(_TAKE, objects=[*objects], ids=_ids(objects)):
        if is_list:
            pending.add_hash(list_hash(object, salt, text), -1)
            count_into(pending.by_object[object], (text or "").split())
        else:
            stored.add((object, text))
    for object in objects:
        counts = pending.by_object[object]
        for digest in [x for x, count in counts.items() if count and (object, x) not in stored]:
            # Only a change in SQL leaves one over. It stays on record, but not what the row held.
            counts[f"{digest.rpartition(':')[0]}:{secrets.token_hex(12)}"] = counts.pop(digest)
