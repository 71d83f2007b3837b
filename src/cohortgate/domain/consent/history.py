"""The one way to change a consent: with its event, its audit entry and its webhooks."""

from collections.abc import Collection, Mapping
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.batches import among
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ConsentRow
from cohortgate.db.tables import CLOCK, clients, consent_events, consents, users
from cohortgate.domain.consent.enums import ConsentActorKind, ConsentEventType, ConsentStatus
from cohortgate.domain.consent.records import CONSENT_COLUMNS
from cohortgate.domain.context import Context
from cohortgate.domain.webhooks.deliveries import announce

_BY_OTHERS = (
    ConsentEventType.REQUESTED,
    ConsentEventType.REVOKED,
    ConsentEventType.REENACTED,
    ConsentEventType.ERASED,
)
_event = consent_events.c


async def _note(
    context: Context, consent: ConsentRow, event: ConsentEventType, by_clock: bool = False
) -> ConsentRow:
    caller = context.principal
    actor: dict[str, object]
    if event is ConsentEventType.EXPIRED:
        actor = {"actor_kind": ConsentActorKind.SYSTEM, "occurred_at": consent.expires_at}
    elif event is ConsentEventType.REENACTED and by_clock:
        actor = {"actor_kind": ConsentActorKind.SYSTEM}
    elif event not in _BY_OTHERS:
        actor = {"actor_kind": ConsentActorKind.PERSON, "actor_id": consent.user_id}
    elif caller.client is not None:
        actor = {"actor_kind": ConsentActorKind.CLIENT, "client_id": caller.client.id}
    else:
        actor = {"actor_kind": ConsentActorKind.STAFF, "actor_id": caller.id}
    if is_replayed := context.replayed_at and actor["actor_kind"] is not ConsentActorKind.SYSTEM:
        actor["occurred_at"] = context.replayed_at
    new = consent_events.insert().values(consent_id=consent.id, type=event, **actor)
    stored = await context.db.one(new.returning(consent_events))
    actor_id = stored.actor_id or stored.client_id
    context.trail.add(
        "write", actor_id, f"consent.{event}", objects=[consent.id], subjects=[consent.user_id]
    )
    if not is_replayed:
        await announce(context, consent, event, stored.occurred_at)
    return consent


async def store_change(
    context: Context,
    consent_id: UUID | None,
    event: ConsentEventType,
    *,
    by_clock: bool = False,
    **columns: Any,
) -> ConsentRow:
    """Hold the user's lock. `consent_id` is None for a new consent."""
    if consent_id is None:
        stored = consents.insert().values(columns).returning(*CONSENT_COLUMNS)
        return await _note(context, await context.db.one(stored), event)
    update = (
        consents.update().where(consents.c.id == consent_id).values({"updated_at": CLOCK} | columns)
    )
    return await _note(
        context, await context.db.one(update.returning(*CONSENT_COLUMNS)), event, by_clock
    )


async def end_consent(
    context: Context, consent: ConsentRow, reason: ConsentEventType
) -> ConsentRow:
    ended_at = consent.ended_at or context.replayed_at or CLOCK
    return await store_change(
        context,
        consent.id,
        reason,
        status=ConsentStatus.INACTIVE,
        ended_at=ended_at,
        end_reason=reason,
    )


def _client_name(context: Context) -> sa.ColumnElement[str]:
    """One partner does not learn that its patient is another's too."""
    if (own := context.principal.client) is None:
        return clients.c.name
    return sa.case((clients.c.system == own.system, clients.c.name))


def list_events(context: Context) -> Listing:
    names = sa.func.nullif(sa.func.concat_ws(" ", users.c.first_name, users.c.last_name), "")
    staff = sa.case(
        (_event.actor_kind == ConsentActorKind.STAFF, sa.func.coalesce(names, users.c.username))
    )
    name = (
        _client_name(context)
        if context.principal.client
        else sa.func.coalesce(staff, clients.c.name)
    )
    statement = (
        sa.select(consent_events, name.label("actor_name"))
        .outerjoin(users, users.c.id == _event.actor_id)
        .outerjoin(clients, clients.c.id == _event.client_id)
    )
    if (own := context.principal.client) is not None:
        is_anothers = sa.and_(
            _event.type == ConsentEventType.REQUESTED, clients.c.system != own.system
        )
        statement = statement.where(is_anothers.is_not(True))
    return Listing(statement, (_event.id,), parent=_event.consent_id)


async def requester_names(
    context: Context, client_ids: Collection[UUID]
) -> Mapping[UUID | None, str]:
    named = sa.select(clients.c.id, _client_name(context)).where(among(clients.c.id, client_ids))
    # A partner reads a consent that another asked for last only if it asked for it too.
    own = context.principal.client
    return {
        id: own.name if own and name is None else name for id, name in await context.db.rows(named)
    }


async def was_revoked_by(context: Context, consent_id: UUID, system: str) -> bool:
    """Whether the consent's last revocation was that partner's."""
    revokers = (
        sa.select(clients.c.system)
        .outerjoin_from(consent_events, clients)
        .where(_event.consent_id == consent_id, _event.type == ConsentEventType.REVOKED)
    )
    return bool(await context.db.value(revokers.order_by(_event.id.desc()).limit(1)) == system)
