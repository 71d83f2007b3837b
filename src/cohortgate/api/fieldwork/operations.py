from uuid import UUID

import strawberry

from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.downloads import Download
from cohortgate.api.fieldwork.analysis import RdsEstimates
from cohortgate.api.fieldwork.types import FieldStudy, Interview, ReferralCode
from cohortgate.domain.fieldwork import (
    coupon_sheets,
    coupons,
    estimating,
    rules,
    saving,
    studies,
    study_files,
)
from cohortgate.domain.fieldwork.interviews import find_interview, list_interviews, redact_interview


@strawberry.type
class Query:
    field_studies: Connection[FieldStudy] | None = strawberry.field(
        resolver=connection(studies.list_studies, translatable=True),
        description="Field studies, oldest first.",
        extensions=[Guard(rules.READ_STUDIES)],
    )
    field_study: FieldStudy | None = strawberry.field(
        resolver=resolver_for(studies.find_study, translatable=True),
        description="One field study.",
        extensions=[Guard(rules.READ_STUDIES)],
    )
    interviews: Connection[Interview] | None = strawberry.field(
        resolver=connection(list_interviews),
        description="Interviews, oldest first.",
        extensions=[Guard(rules.USE_INTERVIEW)],
    )
    interview: Interview | None = strawberry.field(
        resolver=resolver_for(find_interview),
        description="One interview, as `interviews` would list it.",
        extensions=[Guard(rules.USE_INTERVIEW)],
    )
    referral_code: ReferralCode | None = strawberry.field(
        resolver=resolver_for(coupons.check_code),
        description="Where a coupon stands. Unknown codes count against a limit on guessing.",
        extensions=[Guard(rules.CHECK_COUPON)],
    )
    coupon_sheet: Download | None = strawberry.field(
        resolver=resolver_for(coupon_sheets.link_sheet),
        description="A link to an interview's valid coupons, as a PDF with QR codes.",
        extensions=[Guard(rules.USE_INTERVIEW)],
    )
    field_study_export: Download | None = strawberry.field(
        resolver=resolver_for(study_files.link_export),
        description="A link to a field study's interviews, with the columns that the R package "
        "RDS expects.",
        extensions=[Guard(rules.ANALYSE_STUDY)],
    )
    field_study_picture: Download | None = strawberry.field(
        resolver=resolver_for(study_files.link_picture),
        description="A link to a field study's recruitment tree, as SVG.",
        extensions=[Guard(rules.ANALYSE_STUDY)],
    )
    rds_estimates: RdsEstimates | None = strawberry.field(
        resolver=resolver_for(estimating.estimate_study),
        description="RDS-I and RDS-II for a categorical outcome of a field study.",
        extensions=[Guard(rules.ANALYSE_STUDY)],
    )


@strawberry.type
class Mutation:
    field_study_create = strawberry.mutation(
        resolver=resolver_for(studies.create_study),
        description="Adds a field study.",
        extensions=[Guard(rules.WRITE_STUDIES), Payload(field_study=FieldStudy)],
    )
    field_study_update = strawberry.mutation(
        resolver=resolver_for(studies.update_study),
        description="Changes or closes a field study. Coupons that are out keep their expiry.",
        extensions=[Guard(rules.WRITE_STUDIES), Payload(field_study=FieldStudy)],
    )
    interview_save = strawberry.mutation(
        resolver=resolver_for(saving.save_interview),
        description="Starts an interview and issues its coupons, or continues one. An identical "
        "retry changes nothing and succeeds. A stale revision, a coupon that another holds, and a "
        "change to a completed interview are each a `CONFLICT`.",
        extensions=[Guard(rules.USE_INTERVIEW), Payload(interview=Interview)],
    )
    interview_redact = strawberry.mutation(
        resolver=resolver_for(redact_interview),
        description="Removes an interview's coordinates, and its answers with their history, for "
        "good. It keeps its core demographics, its coupons and its place in its chain.",
        extensions=[Guard(rules.REDACT_INTERVIEW), Payload(redacted_id=UUID)],
    )
    referral_code_void = strawberry.mutation(
        resolver=resolver_for(coupons.void_code),
        description="Voids a coupon that has not been redeemed.",
        extensions=[Guard(rules.USE_INTERVIEW), Payload(referral_code=ReferralCode)],
    )
