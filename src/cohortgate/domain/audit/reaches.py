"""Finds the entries about a person: those that name them, and those whose reach held them then."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from cohortgate.access.predicates import Condition
from cohortgate.audit.enums import AuditEntryKind
from cohortgate.db.batches import among, constant
from cohortgate.db.session import Session
from cohortgate.db.tables import audit_entries, clients, responses
from cohortgate.domain.affiliations import affiliations_of
from cohortgate.domain.audit.consent_history import ConsentHistory
from cohortgate.domain.audit.periods import Periods, intersection, period, union
from cohortgate.domain.counts import ALL, ANY_SITE, Counted, reach_code

_entry = audit_entries.c
# In the words of the partial index.
_MAY_HOLD_A_REACH = sa.and_(
    _entry.kind == constant(AuditEntryKind.READ), _entry.subject_ids == sa.literal_column("'{}'")
)
_FIRST_RESPONSES = sa.select(responses.c.survey_id, sa.func.min(responses.c.created_at)).group_by(
    responses.c.survey_id
)


class _Place(NamedTuple):
    """Where a person was within a caller's reach, and when."""

    name: UUID | str
    periods: Periods
    system: str | None = None


async def _places(db: Session, user_id: UUID) -> list[_Place]:
    affiliations, places = await affiliations_of(db, user_id), [_Place(ALL, period())]
    systems = {each.system for each in affiliations}
    partners = sa.select(clients.c.id, clients.c.system).where(among(clients.c.system, systems))
    their_clients = await db.rows(partners)
    for each in affiliations:
        names: list[UUID | str] = [id for id, system in their_clients if system == each.system]
        if each.system is None:
            names = [ANY_SITE, each.site_id] if each.site_id else [ANY_SITE]
        places += (_Place(x, period(each.began_at, each.ended_at), each.system) for x in names)
    return places


def _counted_at(
    place: _Place, enrolled: Periods, answered: Mapping[UUID, Periods], history: ConsentHistory
) -> Iterator[tuple[Counted, UUID | str, Periods]]:
    yield Counted.PARTICIPANTS, ALL, enrolled
    for survey_id, periods in answered.items():
        yield Counted.RESPONSES, survey_id, periods
    for consent in history.consents:
        if place.name == ALL or not consent.is_confidentiality_agreement:
            periods = period(consent.created_at)
            if place.system is not None:
                periods = intersection(periods, history.was_open_to_partner(consent, place.system))
            yield Counted.CONSENTS, consent.name_folded, periods


async def _reaches(db: Session, user_id: UUID) -> dict[str, Periods]:
    """Each reach that has ever held the person, and when it did."""
    places = await _places(db, user_id)
    first: Sequence[tuple[UUID, datetime]] = await db.rows(
        _FIRST_RESPONSES.where(responses.c.user_id == user_id)
    )
    history = await ConsentHistory.load(db, user_id, [survey_id for survey_id, _ in first])
    answered = {id: intersection(period(since), history.gate_was_open(id)) for id, since in first}
    enrolled = union(place.periods for place in places if place.name == ANY_SITE)
    readers = ((False, period()), (True, history.gave_informed_consent()))
    found: dict[str, list[Periods]] = defaultdict(list)
    for place in places:
        for counted, of, periods in _counted_at(place, enrolled, answered, history):
            for pseudonymous, allowed in readers:
                held = intersection(periods, place.periods, allowed)
                for each in (of, ALL):
                    code = reach_code(counted, each, place.name, pseudonymous=pseudonymous)
                    found[code].append(held)
    return {code: union(sets) for code, sets in found.items()}


async def is_about(db: Session, user_id: UUID) -> Condition:
    """A filter on `audit_entries`."""
    named = _entry.subject_ids.contains([user_id])
    rows = [(code, *x) for code, periods in (await _reaches(db, user_id)).items() for x in periods]
    if not rows:
        return named
    kinds = (sa.Text(), _entry.occurred_at.type, _entry.occurred_at.type)
    codes, starts, ends = (
        sa.literal(list(values), ARRAY(kind))
        for values, kind in zip(zip(*rows, strict=True), kinds, strict=True)
    )
    held = sa.func.unnest(codes, starts, ends).table_valued("code", "since", "until")
    held = held.render_derived()
    held_then = sa.exists().where(
        held.c.code == sa.any_(_entry.object_ids),
        held.c.since <= _entry.occurred_at,
        _entry.occurred_at < held.c.until,
    )
    reached = (
        _MAY_HOLD_A_REACH,
        _entry.object_ids.overlap(codes),
        held_then.correlate_except(held),
    )
    return sa.or_(named, sa.and_(*reached))
