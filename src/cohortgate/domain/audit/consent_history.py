"""When one person's consents were in force, and when the consent gate was open for them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.batches import among, many_by
from cohortgate.db.rows import AnyRow
from cohortgate.db.session import Session
from cohortgate.db.tables import (
    clients,
    consent_events,
    consent_types,
    consents,
    survey_consent_types,
    surveys,
)
from cohortgate.domain.audit.periods import Periods, complement, intersection, period, union
from cohortgate.domain.consent.enums import TAKEN_BACK, ConsentEventType

_ENDING = (*TAKEN_BACK, ConsentEventType.SUPERSEDED, ConsentEventType.ERASED)
_type = consent_types.c
_CONSENTS = sa.select(consents, _type.name_folded, _type.is_confidentiality_agreement).join(
    consent_types
)
_EVENTS = (
    sa.select(consent_events, clients.c.system)
    .join_from(consent_events, consents)
    .outerjoin(clients, clients.c.id == consent_events.c.client_id)
    .order_by(consent_events.c.id)
)
_INFORMED = sa.select(
    _type.id, sa.func.coalesce(_type.marked_at, _type.created_at).label("since")
).where(_type.is_informed_consent)
_NAMED = (
    sa.select(surveys.c.id, survey_consent_types)
    .outerjoin_from(surveys, survey_consent_types)
    .where(among(surveys.c.id), surveys.c.names_consent_types)
)


@dataclass(frozen=True, slots=True)
class ConsentHistory:
    """A gate counts from when it was put there, so that it hides no read from before."""

    consents: Sequence[AnyRow]
    events: Mapping[UUID, Sequence[AnyRow]]
    """By consent, oldest first."""
    informed: AnyRow | None
    named: Mapping[UUID, Sequence[AnyRow]]
    """For each survey with a list of its own. An empty list is one row of nulls."""

    @classmethod
    async def load(cls, db: Session, user_id: UUID, survey_ids: Collection[UUID]) -> Self:
        is_own = consents.c.user_id == user_id
        return cls(
            await db.rows(_CONSENTS.where(is_own)),
            many_by("consent_id", await db.rows(_EVENTS.where(is_own), AnyRow)),
            await db.first(_INFORMED),
            many_by("id", await db.rows(_NAMED, AnyRow, keys=list(survey_ids))),
        )

    def _in_force(self, consent: AnyRow) -> Periods:
        periods, start = [], consent.signed_at
        for event in self.events.get(consent.id, ()):
            if event.type == ConsentEventType.REENACTED:
                start = event.occurred_at
            elif event.type in _ENDING and start is not None:
                periods.append(period(start, event.occurred_at))
                start = None
        if start is not None:
            periods.append(period(start))
        return intersection(union(periods), period(end=consent.expires_at))

    def _of_type(self, type_id: UUID) -> list[AnyRow]:
        return [each for each in self.consents if each.consent_type_id == type_id]

    def _satisfies(self, type_id: UUID, needed_since: datetime) -> Periods:
        return union([period(end=needed_since), *map(self._in_force, self._of_type(type_id))])

    def gave_informed_consent(self) -> Periods:
        informed = self.informed
        return period() if informed is None else self._satisfies(informed.id, informed.since)

    def _had_withdrawn(self) -> Periods:
        if self.informed is None:
            return []
        own = self._of_type(self.informed.id)
        starts = [start for each in own for start, _ in self._in_force(each)]
        ends = (
            event.occurred_at
            for each in own
            for event in self.events.get(each.id, ())
            if event.type in TAKEN_BACK
        )
        lapses = (period(x, min((y for y in starts if y > x), default=None)) for x in ends)
        return intersection(union(lapses), period(self.informed.since))

    def gate_was_open(self, survey_id: UUID) -> Periods:
        """What `gate.is_open` would have said."""
        if survey_id not in self.named:
            return self.gave_informed_consent()
        if not (named := [row for row in self.named[survey_id] if row.consent_type_id]):
            return period()
        listed = period(min(row.created_at for row in named))
        return intersection(
            complement(intersection(self._had_withdrawn(), listed)),
            *(self._satisfies(row.consent_type_id, row.created_at) for row in named),
        )

    def was_open_to_partner(self, consent: AnyRow, system: str) -> Periods:
        """What `conditions.is_open_to_partner` would have said."""
        requests = [
            event
            for event in self.events.get(consent.id, ())
            if event.type == ConsentEventType.REQUESTED and event.system is not None
        ]
        unasked = period(end=requests[0].occurred_at if requests else None)
        return union([unasked, *(period(x.occurred_at) for x in requests if x.system == system)])
