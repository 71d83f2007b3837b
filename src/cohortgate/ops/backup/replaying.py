"""Applies the acts of a withdrawal log again, with the functions that first made them.

It only ever takes away. Nothing is signed or re-enacted in anybody's name, and nobody is told
a second time.
"""

from collections import Counter
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import datetime
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from cohortgate.access.principal import Client, Principal
from cohortgate.core import logs
from cohortgate.core.settings import Settings
from cohortgate.db.locks import lock_definitions_shared, lock_name
from cohortgate.db.rows import ConsentRow
from cohortgate.db.session import Session
from cohortgate.db.tables import clients, interviews, users
from cohortgate.domain import guard
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.expiry import settled_consents, with_status
from cohortgate.domain.consent.history import end_consent
from cohortgate.domain.consent.withdrawal import store_rejection, withdraw_latest
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import lock_admins
from cohortgate.domain.fieldwork.interviews import lock_interview, store_redaction
from cohortgate.domain.operator import operator_context
from cohortgate.domain.personal_data.erasure import erase_user
from cohortgate.domain.webhooks.deliveries import give_up_outdated
from cohortgate.domain.withdrawal_log import (
    REPLAY,
    Act,
    Action,
    NamedConsent,
    known_ids,
    note_replayed,
)
from cohortgate.integrations.jobs import cancel_all_about
from cohortgate.ops.backup.lost_acts import LostActs, find_lost_acts


def still_revoked(acts: Collection[Act]) -> set[UUID]:
    """Those with more revocations than re-enactments, or whose last such act is a revocation.

    The count needs no clock. But a re-enactment that a restore has lost can have been made twice.
    """
    balance, last = Counter[UUID](), dict[UUID, int]()
    for act in sorted(acts, key=lambda act: act.at):
        if act.action in (Action.REVOKED, Action.REENACTED):
            step = dict.fromkeys(act.object_ids, 1 if act.action == Action.REVOKED else -1)
            balance.update(step)
            last |= step
    return {id for id in last if balance[id] > 0 or last[id] > 0}


async def _as_actor(context: Context, id: UUID | None) -> Context:
    """So that a consent's history names who revoked it, if the database knows them."""
    if row := await context.db.first(sa.select(clients).where(clients.c.id == id)):
        client = Client(row.id, row.name, row.system, frozenset(), row.institution_id)
        return replace(context, principal=Principal(client=client))
    if await context.db.exists(users.c.id == id):
        return replace(context, principal=Principal(id))
    return context


def _was_active(consent: ConsentRow, act: Act) -> bool:
    """It can have expired since, which hides fewer answers than a revocation does."""
    has_lasted = consent.expires_at is not None and consent.expires_at > act.at
    is_expired = consent.status == ConsentStatus.EXPIRED
    return consent.status == ConsentStatus.ACTIVE or (is_expired and has_lasted)


async def _end_consent(context: Context, act: Act, named: NamedConsent) -> None:
    await lock_definitions_shared(context.db)
    if await lock_user(context, named.user_id) is None:
        return
    # One that the person signed after the act stays.
    own = [
        each
        for each in await settled_consents(context, named.user_id, named.consent_type_id)
        if each.id == named.id or (each.signed_at or each.created_at) <= act.at
    ]
    ended = None
    if act.action == Action.WITHDRAWN:
        ended = await withdraw_latest(context, own)
    elif act.action == Action.REJECTED:
        if draft := with_status(own, ConsentStatus.DRAFT):
            ended = await store_rejection(context, draft.id)
    elif active := next((each for each in own if _was_active(each, act)), None):
        by = await _as_actor(context, act.actor_id)
        ended = await end_consent(by, active, ConsentEventType.REVOKED)
    if ended is not None and ended not in own:
        await give_up_outdated(context, ended.user_id, ended.id)
        await cancel_all_about(context.db, context.keys, [named.user_id])


async def _erase(context: Context, act: Act, user_id: UUID) -> None:
    await lock_admins(context)
    if await lock_user(context, user_id) is not None:
        await give_up_outdated(context, user_id)
        await erase_user(await _as_actor(context, act.actor_id), user_id, *act.object_ids)


async def _redact(context: Context, act: Act, interview_id: UUID) -> None:
    await lock_interview(context, interview_id)
    if await context.db.exists(interviews.c.id == interview_id):
        await store_redaction(replace(context, principal=Principal(act.actor_id)), interview_id)


async def _apply(context: Context, act: Act, revoked: set[UUID]) -> None:
    if act.action == Action.ERASED:
        for user_id in act.subject_ids:
            await _erase(context, act, user_id)
    elif act.action == Action.REDACTED:
        for interview_id in act.object_ids:
            await _redact(context, act, interview_id)
    elif act.action != Action.REENACTED:
        for named in act.consents:
            if act.action != Action.REVOKED or named.id in revoked:
                await _end_consent(context, act, named)


async def _replay(context: Context, acts: Collection[Act]) -> None:
    revoked = still_revoked(acts)
    # A running server can have made an act of its own while the log was read.
    known = await known_ids(context)
    for act in sorted((x for x in acts if x.id not in known), key=lambda act: act.at):
        previous = logs.request_id.set(f"{REPLAY}{act.id}")
        try:
            async with guard.transaction(then := replace(context, replayed_at=act.at)):
                await _apply(then, act, revoked)
                await note_replayed(then, act)
        finally:
            logs.request_id.reset(previous)


class _Enclosed(Session):
    """Its transactions are parts of one that the caller has begun, and commit only with that."""

    @asynccontextmanager
    async def transaction(self, *_: object, **__: object) -> AsyncIterator[None]:
        yield


async def apply_logs(
    settings: Settings,
    connection: AsyncConnection,
    given: Sequence[str],
    named: str | None = None,
    since: datetime | None = None,
) -> LostActs:
    """Applies what `find_lost_acts` finds, inside the connection's transaction."""
    async with operator_context(settings) as outside:
        context = replace(outside, db=_Enclosed.joining(connection))
        await lock_name(context.db, "withdrawal log")
        lost = await find_lost_acts(context, given, named, since)
        await _replay(context, lost.acts.values())
    return lost
