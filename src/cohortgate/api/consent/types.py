from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.rule import ONESELF
from cohortgate.api.accounts.types import User
from cohortgate.api.common import (
    Connection,
    Guard,
    Personal,
    connection,
    extends,
    localized,
    relation,
    translated,
)
from cohortgate.domain.accounts.rules import READ_ACCOUNT, READ_IDENTIFIED
from cohortgate.domain.accounts.users import users_by_id
from cohortgate.domain.consent import (
    bundles,
    confidentiality,
    history,
    informed,
    pdf,
    records,
    types,
)
from cohortgate.domain.consent import documents as texts
from cohortgate.domain.consent.enums import ConsentActorKind, ConsentEventType, ConsentStatus
from cohortgate.domain.consent.rules import (
    CONSENTS,
    READ_CONSENTS,
    READ_INFORMED_CONSENT,
    READ_OUTCOME,
)


@strawberry.type(description="A kind of agreement, such as a consent form or the terms of use.")
class ConsentType:
    id: UUID = strawberry.field(description="The type's id.")
    name: str = strawberry.field(description="Its name for programs.")
    title: str = strawberry.field(resolver=translated("title"), description="Its title for people.")
    type: str | None = strawberry.field(
        description="A label for front ends, which may choose an icon by it."
    )
    is_informed_consent: bool = strawberry.field(
        description="Whether surveys need it unless they name other types."
    )
    is_confidentiality_agreement: bool = strawberry.field(
        description="Whether it is the agreement that staff sign."
    )
    validity_days: int | None = strawberry.field(
        description="How long a consent lasts. Null if it lasts for good."
    )
    deleted_at: datetime | None = strawberry.field(
        description="When it was deleted. Its consents can still be read."
    )


@strawberry.type(description="One version of a consent type's text.")
class ConsentDocument:
    id: UUID = strawberry.field(description="The document's id.")
    consent_type: ConsentType = strawberry.field(
        resolver=relation(types.types_by_id, "consent_type_id"), description="Its type."
    )
    version: int = strawberry.field(description="Its number within the type, from 1.")
    is_current: bool = strawberry.field(description="Whether it is the version that can be signed.")
    content: str = strawberry.field(resolver=translated("content"), description="The text to sign.")
    content_language: str = strawberry.field(
        resolver=localized(texts.content_language), description="The language that `content` is in."
    )
    content_sha256: str = strawberry.field(
        resolver=localized(texts.content_sha256), description="The SHA-256 of `content` in UTF-8."
    )
    update_comment: str | None = strawberry.field(
        resolver=translated("update_comment"), description="What this version changes."
    )
    created_at: datetime = strawberry.field(description="When it was created.")


@strawberry.type(description="Something that happened to a consent.")
class ConsentEvent:
    type: ConsentEventType = strawberry.field(description="What happened.")
    occurred_at: datetime = strawberry.field(description="When.")
    actor_kind: ConsentActorKind = strawberry.field(description="Who made it happen.")
    actor_name: str | None = strawberry.field(
        description="The name of that member of staff or partner. A partner is told its own name "
        "only."
    )


@strawberry.type(description="A patient's id at a partner.")
class PatientIdentifier(Personal):
    system: str = strawberry.field(
        description="The partner's identifier system, without a trailing slash."
    )
    external_id: str = strawberry.field(name="value", description="The patient's id there.")


@strawberry.type(description="One person's consent to one document.")
class Consent(Personal, kind=CONSENTS, subject="user_id"):
    id: UUID = strawberry.field(description="The consent's id.")
    status: ConsentStatus | None = strawberry.field(
        description="Where it stands.", extensions=[Guard(READ_OUTCOME, about="user_id")]
    )
    user: User | None = strawberry.field(
        resolver=relation(users_by_id, "user_id"),
        description="Whose it is.",
        extensions=[Guard(READ_IDENTIFIED, about="user_id")],
    )
    patient_identifiers: list[PatientIdentifier] | None = strawberry.field(
        resolver=relation(records.partner_links_of, "user_id"),
        description="That person's ids at partners. A partner gets its own.",
        extensions=[Guard(READ_OUTCOME, about="user_id")],
        metadata={"size": 2},
    )
    requested_by: str | None = strawberry.field(
        resolver=relation(history.requester_names, "client_id"),
        description="The name of the partner that asked for it, if one did.",
    )
    consent_type: ConsentType = strawberry.field(
        resolver=relation(types.types_by_id, "consent_type_id"), description="Its type."
    )
    document: ConsentDocument = strawberry.field(
        resolver=relation(texts.documents_by_id, "document_id"), description="Its document."
    )
    language: str | None = strawberry.field(description="The language in which the text was shown.")
    content: str | None = strawberry.field(
        resolver=relation(
            texts.signed_contents, lambda consent: (consent.document_id, consent.language)
        ),
        description="The text exactly as it was signed.",
    )
    content_sha256: str | None = strawberry.field(
        description="The SHA-256 of that text, recorded at signing."
    )
    signed_at: datetime | None = strawberry.field(
        description="When it was signed, which starts its period."
    )
    expires_at: datetime | None = strawberry.field(description="When its period ends, if ever.")
    ended_at: datetime | None = strawberry.field(description="When it stopped being in force.")
    end_reason: ConsentEventType | None = strawberry.field(description="What ended it.")
    created_at: datetime = strawberry.field(description="When it was asked for, or else signed.")
    updated_at: datetime = strawberry.field(description="When it last changed.")
    pdf_url: str | None = strawberry.field(
        resolver=relation(pdf.pdf_links),
        description="A short-lived link to it as a PDF. It needs no token, so treat it as a "
        "secret.",
        extensions=[Guard(READ_CONSENTS, about="user_id")],
    )
    events: Connection[ConsentEvent] = strawberry.field(
        resolver=connection(history.list_events, "id"), description="Its history, oldest first."
    )


@strawberry.type(description="Consent types that are shown and signed together.")
class ConsentBundle:
    id: UUID = strawberry.field(description="The bundle's id.")
    name: str = strawberry.field(description="Its name for programs.")
    consent_types: list[ConsentType] = strawberry.field(
        resolver=relation(bundles.types_of_bundles),
        description="Its types, in order.",
        metadata={"size": 10},
    )
    documents: list[ConsentDocument] = strawberry.field(
        resolver=relation(bundles.documents_of_bundles),
        description="The current document of each type that has one, in order.",
        metadata={"size": 10},
    )


@strawberry.type(description="A member of staff's signature of the confidentiality agreement.")
class ConfidentialityAgreement(Personal):
    signed_at: datetime = strawberry.field(name="agreedAt", description="When they agreed.")
    version: int = strawberry.field(description="The version that they agreed to.")
    is_current: bool = strawberry.field(
        description="Whether that is the current version, and they have not withdrawn."
    )


@extends(ConsentType)
class ConsentTypeDocuments:
    current_document: ConsentDocument | None = strawberry.field(
        resolver=relation(texts.current_documents), description="The version that can be signed."
    )
    documents: Connection[ConsentDocument] = strawberry.field(
        resolver=connection(texts.list_versions, "id"), description="All versions, newest first."
    )


@extends(ConsentDocument)
class ConsentDocumentConsents:
    my_consent: Consent | None = strawberry.field(
        resolver=relation(records.own_consents),
        description="The caller's latest consent to this document. Null if they never signed it.",
        extensions=[Guard(ONESELF)],
    )


@extends(User)
class UserConsents:
    consent_documents: Connection[ConsentDocument] | None = strawberry.field(
        resolver=connection(texts.list_documents_to_sign, "id", translatable=True),
        description="The current documents to which the user has no active consent.",
        extensions=[Guard(READ_IDENTIFIED, about="id")],
    )
    informed_consent: bool | None = strawberry.field(
        resolver=relation(informed.flags_of_users),
        description="Whether they hold an active consent of the type that is marked as the "
        "informed consent.",
        extensions=[Guard(READ_INFORMED_CONSENT, about="id")],
    )
    consents: Connection[Consent] | None = strawberry.field(
        resolver=connection(records.list_consents, "id"),
        description="The user's consents, ended ones too, newest first.",
        extensions=[Guard(READ_IDENTIFIED, about="id")],
    )
    confidentiality: Connection[ConfidentialityAgreement] | None = strawberry.field(
        resolver=connection(confidentiality.list_agreements, "id"),
        description="Their signatures of the confidentiality agreement, newest first.",
        extensions=[Guard(READ_ACCOUNT, about="id")],
    )
