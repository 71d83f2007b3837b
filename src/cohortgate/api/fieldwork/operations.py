from uuid import UUID

from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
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


@extends(Query)
class FieldworkQueries:
    field_studies: Connection[FieldStudy] | None = connection(
        "Field studies, oldest first.",
        studies.list_studies,
        rule=rules.READ_STUDIES,
        translatable=True,
    )
    field_study: FieldStudy | None = query(
        "One field study.", studies.find_study, rule=rules.READ_STUDIES, translatable=True
    )
    interviews: Connection[Interview] | None = connection(
        "Interviews, oldest first.", list_interviews, rule=rules.USE_INTERVIEW
    )
    interview: Interview | None = query(
        "One interview, as `interviews` would list it.", find_interview, rule=rules.USE_INTERVIEW
    )
    referral_code: ReferralCode | None = query(
        "Where a coupon stands. Unknown codes count against a limit on guessing.",
        coupons.check_code,
        rule=rules.CHECK_COUPON,
    )
    coupon_sheet: Download | None = query(
        "A link to an interview's valid coupons, as a PDF with QR codes.",
        coupon_sheets.link_sheet,
        rule=rules.USE_INTERVIEW,
    )
    field_study_export: Download | None = query(
        "A link to a field study's interviews, with the columns that the R package RDS expects.",
        study_files.link_export,
        rule=rules.ANALYSE_STUDY,
    )
    field_study_picture: Download | None = query(
        "A link to a field study's recruitment tree, as SVG.",
        study_files.link_picture,
        rule=rules.ANALYSE_STUDY,
    )
    rds_estimates: RdsEstimates | None = query(
        "RDS-I and RDS-II for a categorical outcome of a field study.",
        estimating.estimate_study,
        rule=rules.ANALYSE_STUDY,
    )


@mutations
class FieldworkMutations:
    field_study_create = mutation(
        "Adds a field study.",
        studies.create_study,
        rule=rules.WRITE_STUDIES,
        field_study=FieldStudy,
    )
    field_study_update = mutation(
        "Changes or closes a field study. Coupons that are out keep their expiry.",
        studies.update_study,
        rule=rules.WRITE_STUDIES,
        field_study=FieldStudy,
    )
    interview_save = mutation(
        "Starts an interview and issues its coupons, or continues one. An identical retry changes "
        "nothing and succeeds. A stale revision, a coupon that another holds, and a change to a "
        "completed interview are each a `CONFLICT`.",
        saving.save_interview,
        rule=rules.USE_INTERVIEW,
        interview=Interview,
    )
    interview_redact = mutation(
        "Removes an interview's coordinates, and its answers with their history, for good. It "
        "keeps its core demographics, its coupons and its place in its chain.",
        redact_interview,
        rule=rules.REDACT_INTERVIEW,
        redacted_id=UUID,
    )
    referral_code_void = mutation(
        "Voids a coupon that has not been redeemed.",
        coupons.void_code,
        rule=rules.USE_INTERVIEW,
        referral_code=ReferralCode,
    )
