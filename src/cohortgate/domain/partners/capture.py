"""Asks a patient for their consent, by sending them a link."""

from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import CAN_SIGN_IN
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import ConsentDocumentRow, ConsentRow, UserRow
from cohortgate.db.tables import enrollments, links, users
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.documents import current_documents
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.expiry import settled_consents, with_status
from cohortgate.domain.consent.history import store_change
from cohortgate.domain.consent.records import PatientIdentifierInput, TypeName, is_link_of
from cohortgate.domain.consent.types import find_type
from cohortgate.domain.context import Context
from cohortgate.domain.mail.templates import MailKind
from cohortgate.domain.partners.contacts import recipients_for
from cohortgate.domain.partners.link_sending import send_link
from cohortgate.domain.partners.patients import PatientInput, check_own_system, store_patient
from cohortgate.integrations.messages import Channel


@dataclass(frozen=True, kw_only=True)
class ConsentCaptureInput:
    """A request for consent. Name the patient in exactly one of three ways."""

    consent_type: TypeName
    patient_identifier: Annotated[PatientIdentifierInput | None, "A known patient."] = None
    patient: Annotated[PatientInput | None, "A new patient, or new details of a known one."] = None
    participant_id: Annotated[UUID | None, "A participant."] = None


@dataclass(frozen=True, slots=True)
class Captured:
    consent: ConsentRow
    channel: Channel


async def _document(context: Context, problems: Problems, name: str) -> ConsentDocumentRow | None:
    kind = await find_type(context, name=name)
    if kind is None or kind.is_confidentiality_agreement:
        problems.not_found("consent type")
        return None
    if (document := (await current_documents(context, [kind.id])).get(kind.id)) is None:
        problems.add(UserErrorCode.CONFLICT, "This consent type has no text yet.")
    return document


async def _patient(
    context: Context, grant: Grant, problems: Problems, asked: ConsentCaptureInput
) -> tuple[UserRow, Problems]:
    """Their user, locked, and the place in the input for what is wrong with reaching them."""
    if [asked.patient, asked.patient_identifier, asked.participant_id].count(None) != 2:
        problems.at("patient").add(UserErrorCode.INVALID, "Name the patient in exactly one way.")
        raise problems.rejection()
    if asked.patient is not None:
        user = await store_patient(context, grant, problems.at("patient"), asked.patient)
        return user, problems.at("patient", "telecom")
    if (identifier := asked.patient_identifier) is not None:
        problems = problems.at("patient_identifier")
        check_own_system(context, problems, identifier)
        problems.raise_any()
        named = sa.select(links.c.user_id).where(is_link_of(identifier))
    else:
        problems = problems.at("participant_id")
        named = sa.select(enrollments.c.user_id).where(enrollments.c.id == asked.participant_id)
    user_id = await context.db.value(named)
    found = await lock_user(context, user_id) if user_id else None
    if found is None or not await grant.covers(context.db, found.id):
        problems.not_found("patient")
        raise problems.rejection()
    return found, problems


async def capture(
    context: Context, grant: Grant, *, input: Annotated[ConsentCaptureInput, "The request."]
) -> Captured:
    await lock_definitions_shared(context.db)
    problems = Problems().at("input")
    document = await _document(context, problems.at("consent_type"), input.consent_type)
    user, place = await _patient(context, grant, problems, input)
    recipients = await recipients_for(context, place, user)
    if not await context.db.exists(users.c.id == user.id, CAN_SIGN_IN):
        place.add(UserErrorCode.CONFLICT, "This patient's account is inactive.")
    if document is None or problems:
        raise problems.rejection()

    own = await settled_consents(context, user.id, document.consent_type_id)
    client = context.principal.client
    draft = with_status(own, ConsentStatus.DRAFT)
    consent = await store_change(
        context,
        draft.id if draft else None,
        ConsentEventType.REQUESTED,
        user_id=user.id,
        consent_type_id=document.consent_type_id,
        document_id=document.id,
        status=ConsentStatus.DRAFT,
        client_id=client.id if client else None,
    )
    await send_link(context, user, consent.id, recipients, MailKind.CONSENT_REQUEST)
    return Captured(consent, recipients[0].channel)
