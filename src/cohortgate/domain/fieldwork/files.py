"""A field study's export and picture, and an interview's coupon sheet."""

import asyncio
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any
from uuid import UUID
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from cohortgate.access.grant import Grant, authorize
from cohortgate.db.session import Row
from cohortgate.db.tables import field_workers, interviews, responses
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import Download, File, download_link
from cohortgate.domain.exports.encoding import ExportFormat, Fact
from cohortgate.domain.exports.responses import ENDINGS, mime_type_of
from cohortgate.domain.exports.streaming import Source, started
from cohortgate.domain.exports.surveys import file_stem
from cohortgate.domain.fieldwork.coupons import coupons_of_interviews
from cohortgate.domain.fieldwork.estimating import ChoiceCode
from cohortgate.domain.fieldwork.interviews import InterviewId, find_interview
from cohortgate.domain.fieldwork.network import answer_to, outcome_named, respondents_of
from cohortgate.domain.fieldwork.rules import ANALYSE_STUDY, USE_INTERVIEW
from cohortgate.domain.fieldwork.studies import StudyId, find_study
from cohortgate.domain.fieldwork.terms import ReferralCodeStatus
from cohortgate.domain.fieldwork.workers import EMPLOYEE_ID
from cohortgate.domain.surveys.reads import surveys_by_id
from cohortgate.errors import ErrorCode, RequestError, UserErrorCode, forbidden, rejected
from cohortgate.formats.fonts import MissingFont
from cohortgate.formats.tree_picture import draw_tree

STUDY_EXPORT, TREE_PICTURE, COUPON_SHEET = "field-study", "tree", "coupons"

_SHEET_NAME = "coupons.pdf"
# The first five are named as the R package RDS names them.
_FACTS = {
    "id": Fact("id", "text", "The interview's id"),
    "recruiter.id": Fact(
        "recruiter", "text", "The id of the interview that gave the coupon, or `seed`"
    ),
    "network.size": Fact(
        "network_size", "decimal", "The answer to the study's network size question"
    ),
    "wave": Fact("wave", "integer", "How many recruitments lie between it and its seed"),
    "seed": Fact("seed_id", "text", "The id of the seed of its chain"),
    "interview.coupon": Fact("referral_code", "text", "The coupon that it redeemed"),
    "interview.interviewer": Fact("employee_id", "text", "The interviewer's employee id"),
    "interview.status": Fact("status", "text", "`in_progress` or `completed`"),
    "interview.consent": Fact(
        "consent_given", "bool", "1 for a yes and 0 for a no, if it was asked"
    ),
    "interview.redacted": Fact("is_redacted", "bool", "1 if only its core demographics are left"),
    "interview.latitude": Fact("latitude", "decimal", "Where it was held"),
    "interview.longitude": Fact("longitude", "decimal", "Where it was held"),
    "interview.created_at": Fact("created_at", "date_time", "When it was first saved"),
    "interview.completed_at": Fact("completed_at", "date_time", "When it was completed"),
}


async def _study(context: Context, id: str) -> Row:
    authorize(ANALYSE_STUDY, context.principal)
    if (study := await find_study(context, id=UUID(id))) is None:
        raise forbidden()
    return study


async def link_export(
    context: Context,
    *,
    id: StudyId,
    format: Annotated[ExportFormat, "The kind of file."] = ExportFormat.WIDE,
) -> Download | None:
    if (study := await find_study(context, id=id)) is None:
        return None
    return download_link(
        context, STUDY_EXPORT, f"{file_stem(study.name)}.{ENDINGS[format]}", [id, format]
    )


async def open_export(context: Context, arguments: list[str]) -> File:
    study, format, own = (
        await _study(context, arguments[0]),
        ExportFormat(arguments[1]),
        interviews.c,
    )
    statement = (
        sa.select(
            responses,
            *(
                own[x]
                for x in (
                    "wave",
                    "seed_id",
                    "referral_code",
                    "consent_given",
                    "latitude",
                    "longitude",
                )
            ),
        )
        .add_columns(
            sa.func.coalesce(own.recruiter_id.cast(sa.Text), "seed").label("recruiter"),
            answer_to(study, study.network_size_key)["number"].label("network_size"),
            sa.case((field_workers.c.user_id.is_not(None), EMPLOYEE_ID)).label("employee_id"),
            own.redacted_at.is_not(None).label("is_redacted"),
            sa.false().label("is_pseudonymous"),
            sa.null().label("study_id"),
        )
        .join_from(responses, interviews, own.id == responses.c.id)
        .outerjoin(field_workers, field_workers.c.user_id == own.interviewer_id)
        .where(own.field_study_id == study.id)
    )
    survey = (await surveys_by_id(context, [study.survey_id]))[study.survey_id]
    chunks = await started(
        context, Source(survey, statement, _FACTS, True, "field_study.export"), format
    )
    return File(f"{file_stem(study.name)}.{ENDINGS[format]}", mime_type_of(format), chunks)


async def link_picture(
    context: Context,
    *,
    id: StudyId,
    outcome: Annotated[
        str | None, "The key of a question to colour by, as for an estimate."
    ] = None,
    choice_code: ChoiceCode = None,
) -> Download | None:
    if (study := await find_study(context, id=id)) is None:
        return None
    if outcome is not None:
        await outcome_named(context, study, outcome, choice_code)
    return download_link(
        context, TREE_PICTURE, f"{file_stem(study.name)}.svg", [id, outcome, choice_code]
    )


async def open_picture(context: Context, arguments: list[Any]) -> File:
    study, (key, code) = await _study(context, arguments[0]), arguments[1:]
    outcome = None if key is None else await outcome_named(context, study, key, code)
    people = await respondents_of(context, study, outcome)
    context.trail.add("read", context.principal.id, "field_study.draw", objects=[study.id])
    title = (
        study.name if outcome is None else f"{study.name}, by {' '.join(filter(None, (key, code)))}"
    )
    content = await asyncio.to_thread(draw_tree, title, people, outcome.labels if outcome else {})
    return File.whole(f"{file_stem(study.name)}.svg", "image/svg+xml", content)


async def _valid_coupons(context: Context, id: UUID) -> list[Row]:
    own = (await coupons_of_interviews(context, [id])).get(id, ())
    return [coupon for coupon in own if coupon.status == ReferralCodeStatus.VALID]


async def link_sheet(
    context: Context, grant: Grant, *, interview_id: InterviewId
) -> Download | None:
    if await find_interview(context, grant, id=interview_id) is None:
        return None
    if not await _valid_coupons(context, interview_id):
        raise rejected(
            UserErrorCode.CONFLICT, "It has no coupon that is still valid.", "interview_id"
        )
    return download_link(context, COUPON_SHEET, _SHEET_NAME, interview_id)


async def open_sheet(context: Context, id: str) -> File:
    # Most processes never make a PDF, and its library is slow to load.
    from cohortgate.formats.coupon_sheet import Coupon, render_coupons

    interview = await find_interview(
        context, authorize(USE_INTERVIEW, context.principal), id=UUID(id)
    )
    study = interview and await find_study(context, id=interview.field_study_id)
    if not study or not (valid := await _valid_coupons(context, UUID(id))):
        raise forbidden()

    def validity(coupon: Row) -> str:
        if coupon.expires_at is None:
            return "Valid for one person"
        # The last whole day, which holds even if the study's time zone has changed since.
        last = coupon.expires_at.astimezone(ZoneInfo(study.time_zone)).date() - timedelta(days=1)
        return f"Valid for one person, through {last:%Y-%m-%d}"

    coupons, folders = (
        [Coupon(x.code, validity(x)) for x in valid],
        list(map(Path, context.settings.font_folders)),
    )
    try:
        content = await asyncio.to_thread(
            render_coupons, study.name, study.coupon_text or "", coupons, folders
        )
    except MissingFont as error:
        message = f"{error} The operator can add it, or set COHORTGATE_FONT_FOLDERS."
        raise RequestError(ErrorCode.UNAVAILABLE, message) from None
    context.trail.add("read", context.principal.id, "referral_code.print", objects=[UUID(id)])
    return File.whole(_SHEET_NAME, "application/pdf", content)
