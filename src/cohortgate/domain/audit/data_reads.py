"""Who has read a person's data, for that person."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by

from cohortgate.audit.enums import AuditEntryKind
from cohortgate.db.pagination import Listing
from cohortgate.db.tables import audit_entries
from cohortgate.domain.accounts.credential_changes import CHANGE_ACTIONS
from cohortgate.domain.audit.actors import ACTOR_KIND
from cohortgate.domain.audit.reaches import is_about
from cohortgate.domain.context import Context

_entry = audit_entries.c


async def list_my_data_reads(context: Context) -> Listing:
    """One row for each request, though each field that it read has an entry."""
    user_id = context.principal.user_id
    ids = sa.func.array_agg(aggregate_order_by(_entry.id, _entry.id))
    reads = (
        sa.select(
            ids[1].label("id"),
            sa.func.min(_entry.occurred_at).label("occurred_at"),
            _entry.actor_id,
            ACTOR_KIND,
            sa.func.array_agg(_entry.action.distinct()).label("actions"),
        )
        .where(
            await is_about(context.db, user_id),
            (_entry.kind == AuditEntryKind.READ) | _entry.action.in_(CHANGE_ACTIONS),
            _entry.actor_id.is_distinct_from(user_id),
        )
        # A command has no request.
        .group_by(_entry.actor_id, _entry.request_id)
        .group_by(sa.case((_entry.request_id.is_(None), _entry.id)))
        .subquery()
    )
    return Listing(sa.select(reads), (reads.c.occurred_at, reads.c.id), descending=True)
