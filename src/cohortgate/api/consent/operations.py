from uuid import UUID

from cohortgate.access.rule import ADMIN, ANYONE, ONESELF
from cohortgate.api.consent.types import (
    ConfidentialityAgreement,
    Consent,
    ConsentBundle,
    ConsentDocument,
    ConsentType,
)
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.domain.consent import (
    bundles,
    confidentiality,
    documents,
    informed,
    records,
    rules,
    signing,
    types,
    withdrawal,
)
from cohortgate.domain.consent.enums import ConsentStatus


@extends(Query)
class ConsentQueries:
    consent_types: Connection[ConsentType] | None = connection(
        "The consent types, oldest first.", types.list_types, rule=ANYONE, translatable=True
    )
    consent_type: ConsentType | None = query(
        "One consent type.", types.find_type, rule=ANYONE, translatable=True
    )
    informed_consent_type: ConsentType | None = query(
        "The type that is marked as the informed consent, if any.",
        types.informed_consent_type,
        rule=ANYONE,
        translatable=True,
    )
    confidentiality_agreement_type: ConsentType | None = query(
        "The type that staff sign, if any.",
        types.confidentiality_agreement_type,
        rule=ANYONE,
        translatable=True,
    )
    consent_document: ConsentDocument | None = query(
        "One document, current or not.", documents.find_document, rule=ANYONE, translatable=True
    )
    consents: Connection[Consent] | None = connection(
        "People's consents, newest first.",
        records.search_consents,
        rule=rules.READ_CONSENTS,
        translatable=True,
    )
    consent: Consent | None = query(
        "One consent.", records.find_consent, rule=rules.READ_CONSENTS, translatable=True
    )
    consent_status: ConsentStatus | None = query(
        "The status of a patient's newest consent of a type, even if an older one is still active. "
        "Null if there is none.",
        records.newest_status,
        rule=rules.READ_STATUS,
    )
    consent_bundles: Connection[ConsentBundle] | None = connection(
        "The bundles, oldest first.", bundles.list_bundles, rule=ANYONE, translatable=True
    )
    consent_bundle: ConsentBundle | None = query(
        "One bundle.", bundles.find_bundle, rule=ANYONE, translatable=True
    )


@mutations
class ConsentMutations:
    consent_type_create = mutation(
        "Adds a consent type.", types.create_type, rule=ADMIN, consent_type=ConsentType
    )
    consent_type_update = mutation(
        "Changes a consent type. The informed consent keeps its mark once answers are stored.",
        types.update_type,
        rule=ADMIN,
        consent_type=ConsentType,
    )
    consent_type_translate = mutation(
        "Translates a type's title.", types.translate_type, rule=ADMIN, consent_type=ConsentType
    )
    consent_type_delete = mutation(
        "Retires a type that no survey needs, with its current document. Its consents stay.",
        types.delete_type,
        rule=ADMIN,
        deleted_id=UUID,
    )
    consent_document_create = mutation(
        "Adds a type's next version, which everybody must sign before they answer again.",
        documents.create_document,
        rule=ADMIN,
        consent_document=ConsentDocument,
    )
    consent_document_translate = mutation(
        "Adds or edits a document's text in a language in which nobody has signed it.",
        documents.translate_document,
        rule=ADMIN,
        consent_document=ConsentDocument,
    )
    consent_bundle_create = mutation(
        "Adds a bundle.", bundles.create_bundle, rule=ADMIN, consent_bundle=ConsentBundle
    )
    consent_bundle_delete = mutation(
        "Removes a bundle. Its types stay.", bundles.delete_bundle, rule=ADMIN, deleted_id=UUID
    )
    consent_sign = mutation(
        "Signs documents. A consent to an older version ends as superseded. Signing the same one "
        "again changes nothing, unless it has been asked for again.",
        signing.sign,
        rule=ONESELF,
        consents=list[Consent],
    )
    consent_withdraw = mutation(
        "Withdraws the caller's consent of a type. From then on nobody else can read their "
        "answers to the surveys that need it.",
        withdrawal.withdraw,
        rule=ONESELF,
        consent=Consent,
    )
    consent_reject = mutation(
        "Declines the open request of a type. A consent that is already active stays so.",
        withdrawal.reject,
        rule=ONESELF,
        consent=Consent,
    )
    informed_consent_set = mutation(
        "Gives, withdraws or declines the caller's informed consent.",
        informed.set_flag,
        rule=rules.SET_INFORMED_CONSENT,
        consent=Consent,
    )
    confidentiality_agree = mutation(
        "Signs the current version of the confidentiality agreement.",
        confidentiality.agree,
        rule=rules.AGREE_TO_CONFIDENTIALITY,
        agreement=ConfidentialityAgreement,
    )
