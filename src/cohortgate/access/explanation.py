"""Says why a rule does or does not give a caller an object, by running its filter row by row."""

from collections.abc import AsyncIterator, Collection, Sequence
from dataclasses import dataclass, replace
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.allow import Allow
from cohortgate.access.enums import ROLES, Safeguard
from cohortgate.access.grant import Grant, Kind
from cohortgate.access.predicates import Condition
from cohortgate.access.principal import Client, Principal, Privilege, all_clients, all_principals
from cohortgate.access.rule import (
    Rule,
    grant_of,
    is_open_to,
    lacks_own_credential,
    match_of,
    matching_privileges,
)
from cohortgate.access.safeguards import HIDING
from cohortgate.db.batches import among
from cohortgate.db.rows import UserRow
from cohortgate.db.session import Session

# PostgreSQL selects 1,664 columns at most, and a user can hold more privileges than that.
_CHECKS_PER_STATEMENT = 200


@dataclass(frozen=True, slots=True)
class GuardedField:
    coordinate: str
    rule: Rule
    kind: Kind | None
    """What an object's id names. None if the decision is the same for every object."""


@dataclass(frozen=True, slots=True)
class RowVerdict:
    row: Allow
    is_matched: bool
    privileges: Sequence[Privilege]


@dataclass(frozen=True, slots=True)
class Explanation:
    field: GuardedField
    is_open: bool
    rows: Sequence[RowVerdict]
    blocked_by: Sequence[Safeguard]
    is_allowed: bool


def _grant(rule: Rule, caller: Principal, *, discreet: bool) -> Grant:
    grant = grant_of(rule, caller)
    if not discreet:
        return grant
    return replace(grant, safeguards=grant.safeguards - {Safeguard.NOT_A_PARTICIPANT})


def _named(kind: Kind, object_id: UUID) -> Condition:
    if kind.also_named_by_user and kind.user is not None:
        return sa.or_(kind.id == object_id, kind.user == object_id)
    return kind.id == object_id


async def _reach(
    db: Session, kind: Kind | None, object_id: UUID | None, grants: Sequence[Grant]
) -> list[bool]:
    """Without an object, whether each grant could give any."""
    if kind is None or object_id is None or not any(each.matches for each in grants):
        return [bool(each.matches) for each in grants]
    named, distinct = _named(kind, object_id), list(dict.fromkeys(grants))
    reached: dict[Grant, bool] = {}
    for start in range(0, len(distinct), _CHECKS_PER_STATEMENT):
        batch = distinct[start : start + _CHECKS_PER_STATEMENT]
        checks = (sa.exists(kind.id).where(named, kind.reach(each)).label(None) for each in batch)
        reached.update(zip(batch, await db.one(sa.select(*checks)), strict=True))
    return [reached[grant] for grant in grants]


async def explain(
    db: Session, field: GuardedField, caller: Principal, object_id: UUID | None, *, discreet: bool
) -> Explanation:
    """A hidden object matches no row, exactly as a missing one does.

    `discreet` is for an asker who may not learn who takes part.
    """
    rule = field.rule
    whole = _grant(rule, caller, discreet=discreet)
    seeing = replace(whole, safeguards=whole.safeguards & HIDING)
    candidates: list[tuple[Allow, Privilege | None, Grant]] = []
    for match in whole.matches:
        fitting: Sequence[Privilege | None] = matching_privileges(match.row, caller)
        for privilege in fitting or [None]:
            alone = match
            if privilege is not None and match.row.scope in ROLES:
                alone = match_of(match.row, replace(caller, privileges=(privilege,))) or match
            candidates.append((match.row, privilege, replace(seeing, matches=(alone,))))
    refusing = [each for each in rule.safeguards if each in whole.safeguards - HIDING]
    trials = [replace(whole, safeguards=seeing.safeguards | {each}) for each in refusing]
    allowed, *results = await _reach(
        db, field.kind, object_id, [whole, *trials, *(grant for _, _, grant in candidates)]
    )
    passed, reached = results[: len(trials)], results[len(trials) :]
    found = [
        (row, through) for (row, through, _), ok in zip(candidates, reached, strict=True) if ok
    ]
    rows = [
        RowVerdict(
            row,
            is_matched=any(each == row for each, _ in found),
            privileges=[through for each, through in found if each == row and through],
        )
        for row in rule.rows
    ]
    blocked_by = [each for each, ok in zip(refusing, passed, strict=True) if found and not ok]
    if lacks_own_credential(rule, caller):
        blocked_by.append(Safeguard.OWN_CREDENTIAL)
    is_open = is_open_to(rule, caller)
    return Explanation(field, is_open, rows, blocked_by, allowed or is_open)


async def allowed_fields(
    db: Session,
    fields: Sequence[GuardedField],
    kind: Kind,
    caller: Principal,
    ids: Collection[UUID],
) -> dict[UUID, list[str]]:
    """For each object, which of the fields `explain` would allow, in one statement."""
    grants = {each.coordinate: _grant(each.rule, caller, discreet=True) for each in fields}
    matching = {name: grant for name, grant in grants.items() if grant.matches}
    distinct = list(dict.fromkeys(matching.values()))
    checks = (grant.on.reach(grant).label(None) for grant in distinct)
    rows = await db.rows(sa.select(kind.id, *checks).where(among(kind.id, ids)))
    columns = {name: distinct.index(grant) + 1 for name, grant in matching.items()}
    return {row[0]: [name for name, column in columns.items() if row[column]] for row in rows}


async def existing(db: Session, kind: Kind, id: UUID) -> Sequence[UUID]:
    """For the operator: the object with this id, or those that are about the user with it."""
    about = sa.false() if kind.user is None else kind.user == id
    return await db.values(sa.select(kind.id).where(sa.or_(kind.id == id, about)))


async def everyone_allowed(
    db: Session, field: GuardedField, object_id: UUID | None
) -> AsyncIterator[tuple[UserRow, Explanation]]:
    kind, subjects = field.kind, set()
    if kind is not None and kind.user is not None and object_id is not None:
        statement = sa.select(kind.user, kind.id).where(_named(kind, object_id))
        subjects = set(await db.values(statement))
    # Callers with the same privileges get the same answer, unless the object is about them.
    known: dict[object, Explanation] = {}
    async for caller in all_principals(db):
        fitting = {each for row in field.rule.rows for each in matching_privileges(row, caller)}
        traits = (caller.is_enrolled, caller.is_system_admin, caller.grants_privileges)
        is_ranked = bool(fitting) and Safeguard.NOT_OUTRANKED in field.rule.safeguards
        key = caller.id if caller.id in subjects or is_ranked else (frozenset(fitting), traits)
        if key not in known:
            known[key] = await explain(db, field, caller, object_id, discreet=False)
        if caller.user is not None and known[key].is_allowed:
            yield caller.user, known[key]


async def clients_allowed(db: Session, field: GuardedField, object_id: UUID | None) -> list[Client]:
    """The partners that can get a token for the field."""
    clients = await all_clients(db)
    grants = [grant_of(field.rule, Principal(client=client)) for client in clients]
    reached = await _reach(db, field.kind, object_id, grants)
    return [client for client, passes in zip(clients, reached, strict=True) if passes]
