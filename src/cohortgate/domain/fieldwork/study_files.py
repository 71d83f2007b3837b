"""A field study's interviews as a file, and its recruitment tree as a picture."""

import asyncio
from typing import Annotated, Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.core.errors import forbidden
from cohortgate.db.rows import FieldStudyRow
from cohortgate.db.tables import field_workers, interviews, responses
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import Download, File, download_handler, download_link
from cohortgate.domain.exports.encoding import ExportFormat, Fact
from cohortgate.domain.exports.responses import ENDINGS, mime_type_of
from cohortgate.domain.exports.streaming import Source, started
from cohortgate.domain.exports.surveys import file_stem
from cohortgate.domain.fieldwork.estimating import ChoiceCode
from cohortgate.domain.fieldwork.network import answer_to, outcome_named, respondents_of
from cohortgate.domain.fieldwork.rules import ANALYSE_STUDY
from cohortgate.domain.fieldwork.studies import StudyId, find_study
from cohortgate.domain.fieldwork.workers import EMPLOYEE_ID
from cohortgate.domain.surveys.reads import surveys_by_id
from cohortgate.formats.tree_picture import draw_tree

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


async def _study(context: Context, id: str) -> FieldStudyRow:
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
        context, open_export, f"{file_stem(study.name)}.{ENDINGS[format]}", [id, format]
    )


@download_handler("field-study", ANALYSE_STUDY, is_export=True)
async def open_export(context: Context, _grant: Grant, arguments: list[str]) -> File:
    study, format = await _study(context, arguments[0]), ExportFormat(arguments[1])
    own = interviews.c
    statement = (
        sa.select(responses, own.wave, own.seed_id, own.referral_code, own.consent_given)
        .add_columns(own.latitude, own.longitude)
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
        context, open_picture, f"{file_stem(study.name)}.svg", [id, outcome, choice_code]
    )


@download_handler("tree", ANALYSE_STUDY)
async def open_picture(context: Context, _grant: Grant, arguments: list[Any]) -> File:
    study, (key, code) = await _study(context, arguments[0]), arguments[1:]
    outcome = None if key is None else await outcome_named(context, study, key, code)
    people = await respondents_of(context, study, outcome)
    context.trail.add("read", context.principal.id, "field_study.draw", objects=[study.id])
    title = (
        study.name if outcome is None else f"{study.name}, by {' '.join(filter(None, (key, code)))}"
    )
    content = await asyncio.to_thread(draw_tree, title, people, outcome.labels if outcome else {})
    return File.whole(f"{file_stem(study.name)}.svg", "image/svg+xml", content)
