"""Where a person is and was enrolled, and whose patient: it tells which counts they were in."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.predicates import Condition
from cohortgate.db.rows import Row
from cohortgate.db.session import Select, Session
from cohortgate.db.tables import enrollments, links, past_affiliations


class AffiliationRow(Row):
    """With a partner's `system`, or else an enrollment, which may have no site."""

    site_id: UUID | None
    system: str | None
    began_at: datetime
    ended_at: datetime | None


_past, _earlier = past_affiliations.c, past_affiliations.alias("earlier")
_COLUMNS = ("user_id", "site_id", "system", "began_at")
_LAST_MOVED = sa.select(sa.func.max(_earlier.c.ended_at)).where(
    _earlier.c.user_id == enrollments.c.user_id, _earlier.c.system.is_(None)
)
_AT_SITES = sa.select(
    enrollments.c.user_id,
    enrollments.c.site_id,
    sa.cast(sa.null(), sa.Text),
    sa.func.greatest(enrollments.c.enrolled_at, _LAST_MOVED.scalar_subquery()),
)
_AT_PARTNERS = sa.select(
    links.c.user_id, sa.cast(sa.null(), sa.Uuid), links.c.system, links.c.linked_at
).where(links.c.is_partner)


async def _end(db: Session, present: Select) -> None:
    await db.run(past_affiliations.insert().from_select(_COLUMNS, present))


async def leave_site(db: Session, enrollment_id: UUID) -> None:
    """Before an enrollment is transferred or deleted."""
    await _end(
        db, _AT_SITES.where(enrollments.c.id == enrollment_id).with_for_update(key_share=True)
    )


async def leave_partner(db: Session, *which_link: Condition) -> None:
    """Before a link is deleted, or stops being a partner's."""
    await _end(db, _AT_PARTNERS.where(*which_link).with_for_update(key_share=True))


async def affiliations_of(db: Session, user_id: UUID) -> Sequence[AffiliationRow]:
    return await db.rows(
        sa.union_all(
            sa.select(*(_past[x] for x in _COLUMNS), _past.ended_at).where(
                _past.user_id == user_id
            ),
            _AT_SITES.add_columns(sa.null()).where(enrollments.c.user_id == user_id),
            _AT_PARTNERS.add_columns(sa.null()).where(links.c.user_id == user_id),
        )
    )
