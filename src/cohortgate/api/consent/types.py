from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.rule import ONESELF
from cohortgate.api.accounts.types import User
from cohortgate.api.declare import (
    Connection,
    Personal,
    connection,
    extends,
    field,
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
    id: UUID = field("The type's id.")
    name: str = field("Its name for programs.")
    title: str = translated("Its title for people.", "title")
    type: str | None = field("A label for front ends, which may choose an icon by it.")
    is_informed_consent: bool = field("Whether surveys need it unless they name other types.")
    is_confidentiality_agreement: bool = field("Whether it is the agreement that staff sign.")
    validity_days: int | None = field("How long a consent lasts. Null if it lasts for good.")
    deleted_at: datetime | None = field("When it was deleted. Its consents can still be read.")


@strawberry.type(description="One version of a consent type's text.")
class ConsentDocument:
    id: UUID = field("The document's id.")
    consent_type: ConsentType = relation("Its type.", types.types_by_id, "consent_type_id")
    version: int = field("Its number within the type, from 1.")
    is_current: bool = field("Whether it is the version that can be signed.")
    content: str = translated("The text to sign.", "content")
    content_language: str = localized("The language that `content` is in.", texts.content_language)
    content_sha256: str = localized("The SHA-256 of `content` in UTF-8.", texts.content_sha256)
    update_comment: str | None = translated("What this version changes.", "update_comment")
    created_at: datetime = field("When it was created.")


@strawberry.type(description="Something that happened to a consent.")
class ConsentEvent:
    type: ConsentEventType = field("What happened.")
    occurred_at: datetime = field("When.")
    actor_kind: ConsentActorKind = field("Who made it happen.")
    actor_name: str | None = field(
        "The name of that member of staff or partner. A partner is told its own name only."
    )


@strawberry.type(description="A patient's id at a partner.")
class PatientIdentifier(Personal):
    system: str = field("The partner's identifier system, without a trailing slash.")
    value: str = field("The patient's id there.", "external_id")


@strawberry.type(description="One person's consent to one document.")
class Consent(Personal, kind=CONSENTS, subject="user_id"):
    id: UUID = field("The consent's id.")
    status: ConsentStatus | None = field("Where it stands.", rule=READ_OUTCOME, about="user_id")
    user: User | None = relation(
        "Whose it is.", users_by_id, "user_id", rule=READ_IDENTIFIED, about="user_id"
    )
    patient_identifiers: list[PatientIdentifier] | None = relation(
        "That person's ids at partners. A partner gets its own.",
        records.partner_links_of,
        "user_id",
        rule=READ_OUTCOME,
        about="user_id",
        size=2,
    )
    requested_by: str | None = relation(
        "The name of the partner that asked for it, if one did.",
        history.requester_names,
        "client_id",
    )
    consent_type: ConsentType = relation("Its type.", types.types_by_id, "consent_type_id")
    document: ConsentDocument = relation("Its document.", texts.documents_by_id, "document_id")
    language: str | None = field("The language in which the text was shown.")
    content: str | None = relation(
        "The text exactly as it was signed.",
        texts.signed_contents,
        lambda consent: (consent.document_id, consent.language),
    )
    content_sha256: str | None = field("The SHA-256 of that text, recorded at signing.")
    signed_at: datetime | None = field("When it was signed, which starts its period.")
    expires_at: datetime | None = field("When its period ends, if ever.")
    ended_at: datetime | None = field("When it stopped being in force.")
    end_reason: ConsentEventType | None = field("What ended it.")
    created_at: datetime = field("When it was asked for, or else signed.")
    updated_at: datetime = field("When it last changed.")
    pdf_url: str | None = relation(
        "A short-lived link to it as a PDF. It needs no token, so treat it as a secret.",
        pdf.pdf_links,
        rule=READ_CONSENTS,
        about="user_id",
    )
    events: Connection[ConsentEvent] = connection(
        "Its history, oldest first.", history.list_events, "id"
    )


@strawberry.type(description="Consent types that are shown and signed together.")
class ConsentBundle:
    id: UUID = field("The bundle's id.")
    name: str = field("Its name for programs.")
    consent_types: list[ConsentType] = relation(
        "Its types, in order.", bundles.types_of_bundles, size=10
    )
    documents: list[ConsentDocument] = relation(
        "The current document of each type that has one, in order.",
        bundles.documents_of_bundles,
        size=10,
    )


@strawberry.type(description="A member of staff's signature of the confidentiality agreement.")
class ConfidentialityAgreement(Personal):
    agreed_at: datetime = field("When they agreed.", "signed_at")
    version: int = field("The version that they agreed to.")
    is_current: bool = field("Whether that is the current version, and they have not withdrawn.")


@extends(ConsentType)
class ConsentTypeDocuments:
    current_document: ConsentDocument | None = relation(
        "The version that can be signed.", texts.current_documents
    )
    documents: Connection[ConsentDocument] = connection(
        "All versions, newest first.", texts.list_versions, "id"
    )


@extends(ConsentDocument)
class ConsentDocumentConsents:
    my_consent: Consent | None = relation(
        "The caller's latest consent to this document. Null if they never signed it.",
        records.own_consents,
        rule=ONESELF,
    )


@extends(User)
class UserConsents:
    consent_documents: Connection[ConsentDocument] | None = connection(
        "The current documents to which the user has no active consent.",
        texts.list_documents_to_sign,
        "id",
        rule=READ_IDENTIFIED,
        about="id",
        translatable=True,
    )
    informed_consent: bool | None = relation(
        "Whether they hold an active consent of the type that is marked as the informed consent.",
        informed.flags_of_users,
        rule=READ_INFORMED_CONSENT,
        about="id",
    )
    consents: Connection[Consent] | None = connection(
        "The user's consents, ended ones too, newest first.",
        records.list_consents,
        "id",
        rule=READ_IDENTIFIED,
        about="id",
    )
    confidentiality: Connection[ConfidentialityAgreement] | None = connection(
        "Their signatures of the confidentiality agreement, newest first.",
        confidentiality.list_agreements,
        "id",
        rule=READ_ACCOUNT,
        about="id",
    )
