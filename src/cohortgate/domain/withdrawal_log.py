"""Copies the acts that take data out of use to a place outside the database and its backups.

An act is an audit entry, so it commits with its change, and the log can always be made again from
the trail. Each is one signed file, named by the entry's id, so that servers never write over
one another.
"""

import asyncio
import hmac
import logging
import re
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from uuid import UUID

import sqlalchemy as sa
from pydantic import AwareDatetime, BaseModel

from cohortgate.audit.hashes import AuditKey
from cohortgate.audit.sealing import seal
from cohortgate.core.keys import Keys
from cohortgate.db.batches import among
from cohortgate.db.tables import IS_LOGGED_ACT, audit_entries, audit_seals, consents, replayed_acts
from cohortgate.domain.context import Context
from cohortgate.integrations.signed_store import SignedStore

logger = logging.getLogger(__name__)

REPLAY = "replay-"
"""With an act's id, the request id of the audit entries that apply it."""
_AT_ONCE = 16
_PROMPT_SECONDS = 2
_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


class Action(StrEnum):
    WITHDRAWN = "consent.withdrawn"
    REJECTED = "consent.rejected"
    REVOKED = "consent.revoked"
    REENACTED = "consent.reenacted"
    ERASED = "participant.erase"
    REDACTED = "interview.redact"


class NamedConsent(BaseModel):
    """With its person and type, since an older backup may hold only the one that it superseded."""

    id: UUID
    user_id: UUID
    consent_type_id: UUID


class Act(BaseModel):
    id: UUID
    action: str
    at: AwareDatetime
    actor_id: UUID | None
    object_ids: list[UUID]
    subject_ids: list[UUID]
    consents: list[NamedConsent]


class Head(BaseModel):
    """Tells a log with no acts from no log, and a whole one from a part."""

    files: int
    acts_in_database: int


_ACTIONS = frozenset(Action)
_entry = audit_entries.c
_IS_ACT = sa.text(IS_LOGGED_ACT)
_ENTRIES = sa.select(audit_entries).where(_IS_ACT)
_KNOWN = sa.union_all(sa.select(_entry.id).where(_IS_ACT), sa.select(replayed_acts.c.id))
_COUNT = sa.select(sa.func.count()).select_from(_KNOWN.subquery())
_CONSENTS = sa.select(*(consents.c[name] for name in NamedConsent.model_fields))
_FIRST_ENTRY = sa.select(audit_seals.c.entry_id).where(audit_seals.c.position == 1)


def log_at(context: Context, url: str) -> SignedStore:
    return SignedStore(url, context.files.at(url), _keys(context))


def own_log(context: Context) -> SignedStore | None:
    return log_at(context, url) if (url := context.settings.withdrawal_log) else None


def act_ids(names: Iterable[str]) -> set[UUID]:
    return {UUID(name) for name in names if _ID.fullmatch(name)}


async def head_name(context: Context) -> str:
    """By the trail's first entry, so that a new registry's log cannot pass for a lost one's."""
    return f"head-{await context.db.value(_FIRST_ENTRY)}"


async def known_ids(context: Context) -> set[UUID]:
    """The acts whose changes this database holds."""
    return set(await context.db.values(_KNOWN))


def _keys(context: Context) -> list[Keys]:
    return [context.keys, *map(Keys, context.settings.former_keys)]


def _replay_signature(keys: Keys, act: str) -> bytes:
    return keys.fingerprint(f"replayed act {act}")


async def note_replayed(context: Context, act: Act) -> None:
    text = act.model_dump_json()
    signature = _replay_signature(context.keys, text)
    await context.db.run(replayed_acts.insert().values(id=act.id, act=text, signature=signature))
    context.audit("withdrawal_log.apply", act.id)


async def _from_trail(context: Context, condition: sa.ColumnElement[bool]) -> list[Act]:
    """An entry that was put there with SQL must not get a signature of ours."""
    keys = [AuditKey(each) for each in _keys(context)]
    acts = [
        Act(
            id=entry.id,
            action=entry.action,
            at=entry.occurred_at,
            actor_id=entry.actor_id,
            object_ids=sorted(act_ids(entry.object_ids)),
            subject_ids=entry.subject_ids,
            consents=[],
        )
        for entry in await context.db.rows(_ENTRIES.where(condition))
        if any(hmac.compare_digest(key.signature(entry), entry.signature) for key in keys)
    ]
    if ids := {id for act in acts if act.action.startswith("consent.") for id in act.object_ids}:
        rows = await context.db.rows(_CONSENTS.where(among(consents.c.id, ids)))
        found = {row.id: NamedConsent.model_validate(row, from_attributes=True) for row in rows}
        for act in acts:
            act.consents = [found[id] for id in act.object_ids if id in found]
    return acts


async def acts_by_id(context: Context, ids: Collection[UUID]) -> list[Act]:
    """Those that this database holds under a signature that fits."""
    replayed = await context.db.rows(sa.select(replayed_acts).where(among(replayed_acts.c.id, ids)))
    keys = _keys(context)
    return await _from_trail(context, among(_entry.id, ids)) + [
        Act.model_validate_json(row.act)
        for row in replayed
        if any(hmac.compare_digest(_replay_signature(x, row.act), row.signature) for x in keys)
    ]


async def acts_among(context: Context, actions: Iterable[str], began: float) -> Sequence[Act]:
    """Of the entries stored since `began`. It runs no SQL unless one of their actions is an act."""
    if _ACTIONS.isdisjoint(actions):
        return ()
    since = datetime.fromtimestamp(began, UTC) - timedelta(milliseconds=1)
    return await _from_trail(context, _entry.occurred_at.between(since, datetime.now(UTC)))


async def read_acts(log: SignedStore, ids: Iterable[UUID]) -> list[Act]:
    """Those whose files are sound."""
    names, found = sorted(map(str, ids)), list[Act | None]()
    for start in range(0, len(names), _AT_ONCE):
        found += await asyncio.gather(*(log.read(x, Act) for x in names[start : start + _AT_ONCE]))
    return [act for act in found if act]


async def _write(log: SignedStore, acts: Sequence[Act]) -> None:
    for start in range(0, len(acts), _AT_ONCE):
        writing = (log.write(str(act.id), act) for act in acts[start : start + _AT_ONCE])
        for failure in filter(None, await asyncio.gather(*writing, return_exceptions=True)):
            raise failure


async def write_promptly(context: Context, acts: Sequence[Act]) -> None:
    """After the commit and before the reply. What fails here is left to `catch_up`."""
    if (log := own_log(context)) is not None:
        try:
            async with asyncio.timeout(_PROMPT_SECONDS):
                await _write(log, acts)
        except Exception:
            logger.warning("An act is saved, and will be written to the withdrawal log later")


async def catch_up(context: Context, *, compare_all: bool = False) -> None:
    """Writes what the log lacks. Without `compare_all`, a head that is up to date is believed."""
    if (log := own_log(context)) is None:
        return
    if await context.db.value(_FIRST_ENTRY) is None:
        await seal(context.db, context.trail.key)
    head = await log.read(name := await head_name(context), Head)
    if head and not compare_all and head.acts_in_database == await context.db.value(_COUNT):
        return
    # In this order, since an act is in the database before it is in the log.
    logged, known = act_ids(await log.names()), await known_ids(context)
    if logged - known:
        logger.error(
            "The withdrawal log holds acts that the database lacks. Run `cohortgate doctor`."
        )
    await _write(log, added := await acts_by_id(context, known - logged))
    files = max(len(logged) + len(added), head.files if head else 0)
    await log.write(name, Head(files=files, acts_in_database=len(known)))
