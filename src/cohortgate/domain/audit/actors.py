"""Who an entry's actor is. The entry holds only an id, so an erased name is gone here too."""

from collections.abc import Collection, Mapping
from uuid import UUID

import sqlalchemy as sa

from cohortgate.audit.enums import AuditActorKind
from cohortgate.db.batches import among, constant
from cohortgate.db.tables import audit_entries, clients
from cohortgate.domain.accounts.users import full_name, users_by_id
from cohortgate.domain.context import Context

_entry = audit_entries.c
_CLIENT_NAMES = sa.select(clients.c.id, clients.c.name).where(among(clients.c.id))

ACTOR_KIND = sa.case(
    (sa.exists().where(clients.c.id == _entry.actor_id), constant(AuditActorKind.CLIENT)),
    (_entry.actor_id.is_not(None), constant(AuditActorKind.USER)),
    (_entry.request_id.is_not(None), constant(AuditActorKind.ANONYMOUS)),
    else_=constant(AuditActorKind.SYSTEM),
).label("actor_kind")


async def actor_names(context: Context, ids: Collection[UUID]) -> Mapping[UUID, str | None]:
    people = {id: full_name(user) or None for id, user in (await users_by_id(context, ids)).items()}
    return people | {x.id: x.name for x in await context.db.rows(_CLIENT_NAMES, keys=list(ids))}
