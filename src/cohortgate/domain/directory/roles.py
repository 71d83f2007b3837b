"""Each user's roles in the scope REGISTRY: stored ones, and those that their own token claims."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple
from uuid import UUID

from cohortgate.access.enums import Scope
from cohortgate.access.principal import Held
from cohortgate.db.batches import Projection
from cohortgate.db.rows import PrivilegeRow
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import privileges_of_users


class Claimed(NamedTuple):
    scope: Scope
    role: str
    target_id: UUID | None
    expires_at: datetime
    created_at: datetime
    updated_at: datetime
    id: None = None


async def privileges_with_claims(
    context: Context, user_ids: Collection[UUID], wanted: Projection = None
) -> Mapping[UUID, Sequence[PrivilegeRow | Held | Claimed]]:
    """What a provider says is never stored, so only the bearer of its token sees that."""
    stored, credential = (
        await privileges_of_users(context, user_ids, wanted),
        context.principal.credential,
    )
    if credential is None or not credential.claimed or credential.id not in user_ids:
        return stored
    now = datetime.now(UTC)
    end = datetime.fromtimestamp(min(credential.expires_at, 2**33), UTC)
    own: list[PrivilegeRow | Held | Claimed] = [
        *stored.get(credential.id, ()),
        *(Claimed(*each, end, now, now) for each in credential.claimed),
    ]
    return {**stored, credential.id: own}


async def roles_of_users(context: Context, user_ids: Collection[UUID]) -> Mapping[UUID, list[str]]:
    held = await privileges_with_claims(context, user_ids)
    return {
        user_id: sorted({x.role for x in held.get(user_id, ()) if x.scope == Scope.REGISTRY})
        for user_id in user_ids
    }
