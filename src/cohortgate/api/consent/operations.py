from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN, ANYONE, ONESELF
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.consent.types import (
    ConfidentialityAgreement,
    Consent,
    ConsentBundle,
    ConsentDocument,
    ConsentType,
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


@strawberry.type
class Query:
    consent_types: Connection[ConsentType] | None = strawberry.field(
        resolver=connection(types.list_types, translatable=True),
        description="The consent types, oldest first.",
        extensions=[Guard(ANYONE)],
    )
    consent_type: ConsentType | None = strawberry.field(
        resolver=resolver_for(types.find_type, translatable=True),
        description="One consent type.",
        extensions=[Guard(ANYONE)],
    )
    informed_consent_type: ConsentType | None = strawberry.field(
        resolver=resolver_for(types.informed_consent_type, translatable=True),
        description="The type that is marked as the informed consent, if any.",
        extensions=[Guard(ANYONE)],
    )
    confidentiality_agreement_type: ConsentType | None = strawberry.field(
        resolver=resolver_for(types.confidentiality_agreement_type, translatable=True),
        description="The type that staff sign, if any.",
        extensions=[Guard(ANYONE)],
    )
    consent_document: ConsentDocument | None = strawberry.field(
        resolver=resolver_for(documents.find_document, translatable=True),
        description="One document, current or not.",
        extensions=[Guard(ANYONE)],
    )
    consents: Connection[Consent] | None = strawberry.field(
        resolver=connection(
            records.search_consents, reach=records.reach_of_consents, translatable=True
        ),
        description="People's consents, newest first. A partner gets none that only another "
        "partner asked for.",
        extensions=[Guard(rules.READ_CONSENTS)],
    )
    consent: Consent | None = strawberry.field(
        resolver=resolver_for(records.find_consent, translatable=True),
        description="One consent.",
        extensions=[Guard(rules.READ_CONSENTS)],
    )
    consent_status: ConsentStatus | None = strawberry.field(
        resolver=resolver_for(records.newest_status),
        description="The status of a patient's newest consent of a type, even if an older one is "
        "still active, and whoever asked for it. Null if there is none.",
        extensions=[Guard(rules.READ_STATUS)],
    )
    consent_bundles: Connection[ConsentBundle] | None = strawberry.field(
        resolver=connection(bundles.list_bundles, translatable=True),
        description="The bundles, oldest first.",
        extensions=[Guard(ANYONE)],
    )
    consent_bundle: ConsentBundle | None = strawberry.field(
        resolver=resolver_for(bundles.find_bundle, translatable=True),
        description="One bundle.",
        extensions=[Guard(ANYONE)],
    )


@strawberry.type
class Mutation:
    consent_type_create = strawberry.mutation(
        resolver=resolver_for(types.create_type),
        description="Adds a consent type.",
        extensions=[Guard(ADMIN), Payload(consent_type=ConsentType)],
    )
    consent_type_update = strawberry.mutation(
        resolver=resolver_for(types.update_type),
        description="Changes a consent type. The informed consent keeps its mark once answers are "
        "stored.",
        extensions=[Guard(ADMIN), Payload(consent_type=ConsentType)],
    )
    consent_type_translate = strawberry.mutation(
        resolver=resolver_for(types.translate_type),
        description="Translates a type's title.",
        extensions=[Guard(ADMIN), Payload(consent_type=ConsentType)],
    )
    consent_type_delete = strawberry.mutation(
        resolver=resolver_for(types.delete_type),
        description="Retires a type that no survey needs, with its current document. Its consents "
        "stay.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
    consent_document_create = strawberry.mutation(
        resolver=resolver_for(documents.create_document),
        description="Adds a type's next version, which everybody must sign before they answer "
        "again.",
        extensions=[Guard(ADMIN), Payload(consent_document=ConsentDocument)],
    )
    consent_document_translate = strawberry.mutation(
        resolver=resolver_for(documents.translate_document),
        description="Adds or edits a document's text in a language in which nobody has signed it.",
        extensions=[Guard(ADMIN), Payload(consent_document=ConsentDocument)],
    )
    consent_bundle_create = strawberry.mutation(
        resolver=resolver_for(bundles.create_bundle),
        description="Adds a bundle.",
        extensions=[Guard(ADMIN), Payload(consent_bundle=ConsentBundle)],
    )
    consent_bundle_delete = strawberry.mutation(
        resolver=resolver_for(bundles.delete_bundle),
        description="Removes a bundle. Its types stay.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
    consent_sign = strawberry.mutation(
        resolver=resolver_for(signing.sign),
        description="Signs documents. A consent to an older version ends as superseded. Signing "
        "the same one again changes nothing, unless it has been asked for again.",
        extensions=[Guard(ONESELF), Payload(consents=list[Consent])],
    )
    consent_withdraw = strawberry.mutation(
        resolver=resolver_for(withdrawal.withdraw),
        description="Withdraws the caller's consent of a type. From then on nobody else can read "
        "their answers to the surveys that need it or, for the informed consent, that need any.",
        extensions=[Guard(ONESELF), Payload(consent=Consent)],
    )
    consent_reject = strawberry.mutation(
        resolver=resolver_for(withdrawal.reject),
        description="Declines the open request of a type. A consent that is already active stays "
        "so.",
        extensions=[Guard(ONESELF), Payload(consent=Consent)],
    )
    informed_consent_set = strawberry.mutation(
        resolver=resolver_for(informed.set_flag),
        description="Gives, withdraws or declines the caller's informed consent.",
        extensions=[Guard(rules.SET_INFORMED_CONSENT), Payload(consent=Consent)],
    )
    confidentiality_agree = strawberry.mutation(
        resolver=resolver_for(confidentiality.agree),
        description="Signs the current version of the confidentiality agreement.",
        extensions=[
            Guard(rules.AGREE_TO_CONFIDENTIALITY),
            Payload(agreement=ConfidentialityAgreement),
        ],
    )
