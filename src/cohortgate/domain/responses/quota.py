"""Bounds what is stored about one participant. Earlier values of an answer are kept, and count."""

from uuid import UUID

import orjson
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.core.errors import limit_exceeded
from cohortgate.core.settings import Settings
from cohortgate.db.tables import answer_counts
from cohortgate.domain.responses.checking import Changes

_BYTES_PER_ANSWER = 1_000

_whose = sa.bindparam("counted_for", type_=sa.Uuid)
_new = insert(answer_counts).from_select(
    ["user_id", "total"],
    sa.select(_whose, sa.bindparam("counted", type_=sa.BigInteger)).where(_whose.is_not(None)),
)
_counted = _new.on_conflict_do_update(
    index_elements=["user_id"], set_={"total": answer_counts.c.total + _new.excluded.total}
).returning(answer_counts.c.total)
NEW_TOTAL = sa.select(_counted.cte("counted").c.total).scalar_subquery()
"""For the statement that stores a save, so that counting needs none of its own."""


def counting(subject_id: UUID | None, changes: Changes) -> dict[str, object]:
    """The parameters of `NEW_TOTAL`. Clearing answers is free, so that it always works."""
    if changes.superseded_ids and not changes.new_answers:
        return {"counted_for": None, "counted": 0}
    sizes = [len(orjson.dumps(row["value"])) for row in changes.new_answers]
    # A save with no answer still stores a revision.
    added = sum([1 + size // _BYTES_PER_ANSWER for size in sizes]) or 1
    return {"counted_for": subject_id, "counted": added}


def check_total(settings: Settings, total: int | None) -> None:
    if total is not None and total > (most := settings.max_stored_answers_per_participant):
        message = f"A participant has {most} stored answers at most, with their earlier values."
        raise limit_exceeded("max_stored_answers_per_participant", message)
