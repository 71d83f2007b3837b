from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.consent.types import ConsentDocument, ConsentType
from cohortgate.api.declare import Connection, Personal, connection, extends, field, relation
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
    id: UUID = field("The field study's id.")
    name: str = field("Its name.")
    survey: Survey = relation("The version that its interviews answer.", surveys_by_id, "survey_id")
    network_size_key: str = field("The question that asks how many people a respondent knows.")
    core_demographic_keys: list[str] = field("The questions whose answers outlive a redaction.")
    coupon_count: int = field("How many coupons an interview issues.")
    coupon_validity_days: int | None = field("For how many days after that day a coupon lasts.")
    coupon_text: str | None = field("What each coupon says.")
    time_zone: str = field("Where its days begin.")
    consent_type: ConsentType | None = relation(
        "What is read out first.", types_by_id, "consent_type_id"
    )
    is_closed: bool = field("Whether it takes no new interviews.")
    overview: FieldStudyOverview | None = relation(
        "Its seeds, waves, chains, coupons and days.", network.overviews, rule=rules.ANALYSE_STUDY
    )
    recruitment_tree: Connection[RecruitmentNode] | None = connection(
        "Who recruited whom, oldest first.", network.list_nodes, "id", rule=rules.ANALYSE_STUDY
    )
    created_at: datetime = field("When it was created.")


@strawberry.type(description="A place on Earth, in degrees.")
class Coordinates(Personal):
    latitude: float = field("North of the equator.")
    longitude: float = field("East of Greenwich.")


@strawberry.type(description="What was read out to a respondent, and what they said.")
class InterviewConsent:
    document: ConsentDocument = relation("The version.", documents_by_id, "consent_document_id")
    language: str = field("The language of the text.", "consent_language")
    is_given: bool = field("Whether they said yes.", "consent_given")


@strawberry.type(description="A coupon. One interview issues it, and one other can redeem it.")
class ReferralCode:
    code: str = field("Its 8 characters.")
    status: ReferralCodeStatus = field("Where it stands.")
    field_study: FieldStudy | None = relation("Its study.", studies_by_id, "field_study_id")
    expires_at: datetime | None = field("When it runs out.")


@strawberry.type(description="One anonymous interview in a field study.")
class Interview(Personal, kind=rules.INTERVIEWS):
    id: UUID = field("The interview's id.")
    revision: int = field("Goes up with each save. Give it to continue.")
    status: ResponseStatus = field("How far it has come.")
    field_study: FieldStudy = relation("Its study.", studies_by_id, "field_study_id")
    interviewer: FieldWorker | None = relation(
        "Who started it, if the caller may read them.",
        workers_by_id,
        "interviewer_id",
        rule=rules.READ_WORKER,
    )
    responses: Json | None = relation(
        "Its answers, in the form in which they are saved.",
        interviews.responses_of_interviews,
        rule=rules.USE_INTERVIEW,
    )
    progress: Progress | None = relation(
        "Which items are shown, and which required ones are open.",
        interviews.progress_of_interviews,
        rule=rules.USE_INTERVIEW,
    )
    coordinates: Coordinates | None = relation(
        "Where it was held.", interviews.coordinates_of_interviews, rule=rules.USE_INTERVIEW
    )
    consent: InterviewConsent | None = field(
        "If its study asks for one.", lambda row: row if row.consent_document_id else None
    )
    referred_by_code: str | None = field(
        "The coupon that it redeemed. Null for a seed.", "referral_code"
    )
    referral_codes: list[ReferralCode] = relation(
        "The coupons that it issued.", coupons_of_interviews, size=3
    )
    wave: int = field("How many recruitments lie between it and its seed.")
    created_at: datetime = field("When it was first saved.")
    updated_at: datetime = field("When it was last saved.")
    completed_at: datetime | None = field("When it was completed.")
    redacted_at: datetime | None = field("When all but its core demographics were removed.")


@extends(ReferralCode)
class ReferralCodeInterviews:
    issued_by: Interview | None = relation(
        "The interview that issued it, if the caller may read that.",
        interviews.interviews_by_id,
        "issuer_id",
        rule=rules.USE_INTERVIEW,
    )
    redeemed_by: Interview | None = relation(
        "The interview that holds it, if the caller may read and continue that.",
        interviews.interviews_by_id,
        "redeemer_id",
        rule=rules.USE_INTERVIEW,
    )
