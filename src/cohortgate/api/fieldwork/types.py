from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.common import Connection, Guard, Personal, connection, extends, relation
from cohortgate.api.consent.types import ConsentDocument, ConsentType
from cohortgate.api.field_workers.types import FieldWorker
from cohortgate.api.fieldwork.analysis import FieldStudyOverview, RecruitmentNode
from cohortgate.api.responses.types import Progress
from cohortgate.api.surveys.types import Survey
from cohortgate.domain.consent.documents import documents_by_id
from cohortgate.domain.consent.types import types_by_id
from cohortgate.domain.fieldwork import interviews, network, rules
from cohortgate.domain.fieldwork.coupons import coupons_of_interviews
from cohortgate.domain.fieldwork.enums import ReferralCodeStatus
from cohortgate.domain.fieldwork.studies import studies_by_id
from cohortgate.domain.fieldwork.workers import workers_by_id
from cohortgate.domain.inputs import Json
from cohortgate.domain.responses.reads import ResponseStatus
from cohortgate.domain.surveys.reads import surveys_by_id


@strawberry.type(description="A campaign of anonymous interviews, linked by coupons.")
class FieldStudy:
    id: UUID = strawberry.field(description="The field study's id.")
    name: str = strawberry.field(description="Its name.")
    survey: Survey = strawberry.field(
        resolver=relation(surveys_by_id, "survey_id"),
        description="The version that its interviews answer.",
    )
    network_size_key: str = strawberry.field(
        description="The question that asks how many people a respondent knows."
    )
    core_demographic_keys: list[str] = strawberry.field(
        description="The questions whose answers outlive a redaction."
    )
    coupon_count: int = strawberry.field(description="How many coupons an interview issues.")
    coupon_validity_days: int | None = strawberry.field(
        description="For how many days after that day a coupon lasts."
    )
    coupon_text: str | None = strawberry.field(description="What each coupon says.")
    time_zone: str = strawberry.field(description="Where its days begin.")
    consent_type: ConsentType | None = strawberry.field(
        resolver=relation(types_by_id, "consent_type_id"), description="What is read out first."
    )
    is_closed: bool = strawberry.field(description="Whether it takes no new interviews.")
    overview: FieldStudyOverview | None = strawberry.field(
        resolver=relation(network.overviews),
        description="Its seeds, waves, chains, coupons and days.",
        extensions=[Guard(rules.ANALYSE_STUDY)],
    )
    recruitment_tree: Connection[RecruitmentNode] | None = strawberry.field(
        resolver=connection(network.list_nodes, "id"),
        description="Who recruited whom, oldest first.",
        extensions=[Guard(rules.ANALYSE_STUDY)],
    )
    created_at: datetime = strawberry.field(description="When it was created.")


@strawberry.type(description="A place on Earth, in degrees.")
class Coordinates(Personal):
    latitude: float = strawberry.field(description="North of the equator.")
    longitude: float = strawberry.field(description="East of Greenwich.")


@strawberry.type(description="What was read out to a respondent, and what they said.")
class InterviewConsent:
    document: ConsentDocument = strawberry.field(
        resolver=relation(documents_by_id, "consent_document_id"), description="The version."
    )
    consent_language: str = strawberry.field(
        name="language", description="The language of the text."
    )
    consent_given: bool = strawberry.field(name="isGiven", description="Whether they said yes.")


@strawberry.type(description="A coupon. One interview issues it, and one other can redeem it.")
class ReferralCode:
    code: str = strawberry.field(description="Its 8 characters.")
    status: ReferralCodeStatus = strawberry.field(description="Where it stands.")
    field_study: FieldStudy | None = strawberry.field(
        resolver=relation(studies_by_id, "field_study_id"), description="Its study."
    )
    expires_at: datetime | None = strawberry.field(description="When it runs out.")


@strawberry.type(description="One anonymous interview in a field study.")
class Interview(Personal, kind=rules.INTERVIEWS):
    id: UUID = strawberry.field(description="The interview's id.")
    revision: int = strawberry.field(description="Goes up with each save. Give it to continue.")
    status: ResponseStatus = strawberry.field(description="How far it has come.")
    field_study: FieldStudy = strawberry.field(
        resolver=relation(studies_by_id, "field_study_id"), description="Its study."
    )
    interviewer: FieldWorker | None = strawberry.field(
        resolver=relation(workers_by_id, "interviewer_id"),
        description="Who started it, if the caller may read them.",
        extensions=[Guard(rules.READ_WORKER)],
    )
    responses: Json | None = strawberry.field(
        resolver=relation(interviews.responses_of_interviews),
        description="Its answers, in the form in which they are saved.",
        extensions=[Guard(rules.USE_INTERVIEW)],
    )
    progress: Progress | None = strawberry.field(
        resolver=relation(interviews.progress_of_interviews),
        description="Which items are shown, and which required ones are open.",
        extensions=[Guard(rules.USE_INTERVIEW)],
    )
    coordinates: Coordinates | None = strawberry.field(
        resolver=relation(interviews.coordinates_of_interviews),
        description="Where it was held.",
        extensions=[Guard(rules.USE_INTERVIEW)],
    )
    consent: InterviewConsent | None = strawberry.field(
        resolver=lambda root: root if root.consent_document_id else None,
        description="If its study asks for one.",
    )
    referral_code: str | None = strawberry.field(
        name="referredByCode", description="The coupon that it redeemed. Null for a seed."
    )
    referral_codes: list[ReferralCode] = strawberry.field(
        resolver=relation(coupons_of_interviews),
        description="The coupons that it issued.",
        metadata={"size": 3},
    )
    wave: int = strawberry.field(description="How many recruitments lie between it and its seed.")
    created_at: datetime = strawberry.field(description="When it was first saved.")
    updated_at: datetime = strawberry.field(description="When it was last saved.")
    completed_at: datetime | None = strawberry.field(description="When it was completed.")
    redacted_at: datetime | None = strawberry.field(
        description="When all but its core demographics were removed."
    )


@extends(ReferralCode)
class ReferralCodeInterviews:
    issued_by: Interview | None = strawberry.field(
        resolver=relation(interviews.interviews_by_id, "issuer_id"),
        description="The interview that issued it, if the caller may read that.",
        extensions=[Guard(rules.USE_INTERVIEW)],
    )
    redeemed_by: Interview | None = strawberry.field(
        resolver=relation(interviews.interviews_by_id, "redeemer_id"),
        description="The interview that holds it, if the caller may read and continue that.",
        extensions=[Guard(rules.USE_INTERVIEW)],
    )
