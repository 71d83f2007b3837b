"""Reads people's consents."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import is_active
from cohortgate.db.batches import among, constant, many_by
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ConsentRow, LinkRow
from cohortgate.db.session import Select
from cohortgate.db.tables import consent_types, consents, enrollments, links
from cohortgate.domain.consent.enums import ConsentStatus
from cohortgate.domain.consent.rules import CONSENTS, of_people_reached
from cohortgate.domain.context import Context
from cohortgate.domain.counts import Counted, Reach, audit_named
from cohortgate.domain.directory.links import partner_system
from cohortgate.domain.inputs import fold_case

ConsentId = Annotated[UUID, "The consent's id."]

_READ_STATUS = "consent.read_status"
_consent = consents.c
HAS_RUN_OUT = sa.and_(_consent.status == constant("active"), ~is_active(consents))
_ONCE_RUN_OUT = {
    "status": constant("expired"),
    "end_reason": constant("expired"),
    "ended_at": _consent.expires_at,
    "updated_at": _consent.expires_at,
}
STATUS = sa.case((HAS_RUN_OUT, constant("expired")), else_=_consent.status)
# Every read of a consent takes these, so that none shows an expired one as active.
CONSENT_COLUMNS = tuple(
    sa.case((HAS_RUN_OUT, _ONCE_RUN_OUT[each.name]), else_=each).label(each.name)
    if each.name in _ONCE_RUN_OUT
    else each
    for each in consents.c
)
ALL_CONSENTS = sa.select(*CONSENT_COLUMNS)
_NEWEST = (_consent.created_at, _consent.id)
# A consent in force counts as the latest whatever its time says, since clocks can be set back.
LATEST_FIRST = (sa.desc(is_active(consents)), _consent.created_at.desc())


@dataclass(frozen=True, kw_only=True)
class PatientIdentifierInput:
    """A patient, as a partner knows them."""

    system: Annotated[str, "The partner's identifier system, with or without a trailing slash."]
    value: Annotated[str, "The patient's id there. Leading zeros and letter case count."]


PatientIdentifier = Annotated[PatientIdentifierInput, "The patient's id at a partner."]
TypeName = Annotated[str, "The consent type's name."]


def is_link_of(identifier: PatientIdentifierInput) -> sa.ColumnElement[bool]:
    return sa.and_(
        links.c.is_partner,
        links.c.system == partner_system(identifier.system),
        links.c.external_id == identifier.value.strip(),
    )


def _visible_links(context: Context) -> sa.ColumnElement[bool]:
    """A client knows only its own ids, even for a patient whom it shares with another."""
    client = context.principal.client
    return links.c.is_partner & (links.c.system == client.system if client else sa.true())


async def own_consents(
    context: Context, grant: Grant, document_ids: Collection[UUID]
) -> Mapping[UUID, ConsentRow]:
    """The caller's latest consent to each document."""
    statement = ALL_CONSENTS.where(
        among(_consent.document_id, document_ids), grant.where(_consent.user_id)
    )
    found = many_by(
        "document_id", await context.db.rows(statement.order_by(*LATEST_FIRST), ConsentRow)
    )
    return {document_id: rows[0] for document_id, rows in found.items()}


def list_consents(_context: Context, grant: Grant) -> Listing:
    statement = ALL_CONSENTS.where(CONSENTS.reach(grant))
    return Listing(statement, _NEWEST, descending=True, parent=_consent.user_id)


def _named(
    context: Context, patient: PatientIdentifierInput | None, participant_id: UUID | None = None
) -> list[Select]:
    """The user whom each of the arguments names."""
    named: list[Select] = []
    if patient is not None:
        named.append(sa.select(links.c.user_id).where(is_link_of(patient), _visible_links(context)))
    if participant_id is not None:
        named.append(sa.select(enrollments.c.user_id).where(enrollments.c.id == participant_id))
    return named


def _is_of_type(name: str) -> sa.ColumnElement[bool]:
    named = sa.select(consent_types.c.id).where(consent_types.c.name_folded == fold_case(name))
    return _consent.consent_type_id.in_(named)


def search_consents(
    context: Context,
    grant: Grant,
    *,
    patient_identifier: Annotated[PatientIdentifierInput | None, "Only this patient's."] = None,
    participant_id: Annotated[UUID | None, "Only this participant's."] = None,
    consent_type: Annotated[str | None, "Only those of the type with this name."] = None,
    statuses: Annotated[Sequence[ConsentStatus] | None, "Only those with any of these."] = None,
) -> Listing:
    statement = ALL_CONSENTS.where(CONSENTS.reach(grant))
    for user in _named(context, patient_identifier, participant_id):
        statement = statement.where(_consent.user_id.in_(user))
    if consent_type is not None:
        statement = statement.where(_is_of_type(consent_type))
    if statuses is not None:
        statement = statement.where(among(STATUS, set(statuses)))
    return Listing(statement, _NEWEST, descending=True)


def reach_of_consents(
    context: Context,
    grant: Grant,
    *,
    patient_identifier: PatientIdentifierInput | None = None,
    participant_id: UUID | None = None,
    consent_type: str | None = None,
    **_others: object,
) -> Reach:
    named = _named(context, patient_identifier, participant_id)
    either = sa.select(sa.union(*named).subquery()) if named else None
    return Reach(Counted.CONSENTS, grant, consent_type and fold_case(consent_type), named=either)


async def find_consent(context: Context, grant: Grant, *, id: ConsentId) -> ConsentRow | None:
    statement = ALL_CONSENTS.where(_consent.id == id, CONSENTS.reach(grant))
    found = await context.db.first(statement, ConsentRow)
    if found is None:
        context.trail.add_miss(context.principal.actor_id, "consent.find", id)
    return found


def audit_read(context: Context, action: str, found: Iterable[ConsentRow]) -> None:
    """For the ways to a consent that do not pass GraphQL's guard."""
    actor_id = context.principal.actor_id
    if others := [consent for consent in found if consent.user_id != actor_id]:
        ids, subjects = [x.id for x in others], [x.user_id for x in others]
        context.trail.add("read", actor_id, action, objects=ids, subjects=subjects)


async def newest_status(
    context: Context, grant: Grant, *, patient_identifier: PatientIdentifier, consent_type: TypeName
) -> str | None:
    """The one place where a consent that another partner asked for counts."""
    [patient] = _named(context, patient_identifier)
    statement = ALL_CONSENTS.where(
        of_people_reached(grant), _consent.user_id.in_(patient), _is_of_type(consent_type)
    )
    rows = await context.db.rows(statement.order_by(*map(sa.desc, _NEWEST)).limit(1), ConsentRow)
    audit_read(context, _READ_STATUS, rows)
    if not rows:
        await audit_named(context, _READ_STATUS, Reach(Counted.CONSENTS, grant, named=patient))
    return rows[0].status if rows else None


async def partner_links_of(
    context: Context, user_ids: Collection[UUID]
) -> Mapping[UUID, list[LinkRow]]:
    statement = sa.select(links).where(among(links.c.user_id, user_ids), _visible_links(context))
    return many_by(
        "user_id", await context.db.rows(statement.order_by(links.c.system, links.c.external_id))
    )
