"""Field studies: a survey, and the rules by which its coupons are given out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated
from uuid import UUID
from zoneinfo import available_timezones

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import FieldStudyRow
from cohortgate.db.tables import field_studies, interviews
from cohortgate.domain.consent.documents import current_documents
from cohortgate.domain.context import Context
from cohortgate.domain.directory.records import Records
from cohortgate.domain.inputs import check_count, check_distinct, check_text, clean_line, given
from cohortgate.domain.loaders import row_loader
from cohortgate.domain.surveys.enums import SurveyStatus
from cohortgate.domain.surveys.instruments import form_of
from cohortgate.domain.surveys.reads import surveys_by_id
from cohortgate.instruments.enums import NUMBERS

StudyId = Annotated[UUID, "The field study's id."]

MAX_COUPONS = 20
_MOST_COUPON_LINES = 6
_STUDIES: Records[FieldStudyRow] = Records(field_studies, "field study")
_ALL = sa.select(field_studies)
_LONGEST_NAME, _LONGEST_COUPON_TEXT, _MOST_DAYS, _MOST_CORE_KEYS = 100, 240, 3_660, 100

studies_by_id = row_loader(_ALL, field_studies.c.id, FieldStudyRow)


@dataclass(frozen=True, kw_only=True)
class FieldStudyInput:
    """A field study, whole."""

    name: Annotated[str, "Its name. Coupons show it, so keep it discreet."]
    survey_id: Annotated[UUID, "The published survey of its interviews. Fixed once there are any."]
    network_size_key: Annotated[str, "The number question that asks how many people they know."]
    core_demographic_keys: Annotated[
        Sequence[str], "The questions whose answers outlive a redaction."
    ] = ()
    coupon_count: Annotated[int, "How many coupons an interview issues."] = 3
    coupon_validity_days: Annotated[
        int | None,
        "A coupon lasts until the end of the day so many days later. By default for ever.",
    ] = None
    coupon_text: Annotated[str | None, "What each coupon says, such as where to come."] = None
    time_zone: Annotated[str, "Where its days begin, such as `America/Los_Angeles`."] = "UTC"
    consent_type_id: Annotated[
        UUID | None, "What is read out first. Fixed once there are interviews."
    ] = None
    is_closed: Annotated[bool, "Take no new interviews. Those in progress can be continued."] = (
        False
    )


def list_studies(_context: Context) -> Listing:
    return Listing(_ALL, (field_studies.c.created_at, field_studies.c.id))


async def find_study(context: Context, *, id: StudyId) -> FieldStudyRow | None:
    return (await studies_by_id(context, [id])).get(id)


@cache
def _time_zones() -> Mapping[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


async def _check_survey(
    context: Context, problems: Problems, input: FieldStudyInput, old: FieldStudyRow | None
) -> None:
    survey = (await surveys_by_id(context, [input.survey_id])).get(input.survey_id)
    is_unchanged = old is not None and old.survey_id == input.survey_id
    if survey is None or not (is_unchanged or survey.status == SurveyStatus.PUBLISHED):
        problems.at("survey_id").not_found("published survey")
        return
    layout = (await form_of(context, survey.id)).layout
    size = layout.items.get(input.network_size_key)
    if size is None or size.question_type not in NUMBERS or layout.scopes[size.key]:
        message = "Name a number question of the survey, outside any repeating section."
        problems.at("network_size_key").add(UserErrorCode.INVALID, message)
    core = problems.at("core_demographic_keys")
    check_count(core, input.core_demographic_keys, most=_MOST_CORE_KEYS)
    check_distinct(core, input.core_demographic_keys)
    for index, key in enumerate(input.core_demographic_keys):
        if key not in layout.items or layout.items[key].question_type is None:
            core.at(index).not_found("question in the survey")


async def _save(
    context: Context, id: UUID | None, input: FieldStudyInput, new_id: UUID | None = None
) -> FieldStudyRow:
    await _STUDIES.begin_change(context, id)
    old, problems = id and await find_study(context, id=id), Problems().at("input")
    name = clean_line(problems.at("name"), input.name, _LONGEST_NAME)
    await _check_survey(context, problems, input, old or None)
    for member, least, most in (
        ("coupon_count", 0, MAX_COUPONS),
        ("coupon_validity_days", 0, _MOST_DAYS),
    ):
        if not least <= (getattr(input, member) or 0) <= most:
            problems.at(member).add(UserErrorCode.OUT_OF_RANGE, f"Give {least} to {most}.")
    if input.coupon_text is not None:
        check_text(problems.at("coupon_text"), input.coupon_text, _LONGEST_COUPON_TEXT)
        if len(input.coupon_text.splitlines()) > _MOST_COUPON_LINES:
            message = f"Use at most {_MOST_COUPON_LINES} lines."
            problems.at("coupon_text").add(UserErrorCode.TOO_LONG, message)
    if (zone := _time_zones().get(input.time_zone.strip().lower())) is None:
        problems.at("time_zone").not_found("time zone")
    if (type_id := input.consent_type_id) and not await current_documents(context, [type_id]):
        problems.at("consent_type_id").not_found("consent type with a document")
    if old and await context.db.exists(interviews.c.field_study_id == id):
        for member in ("survey_id", "consent_type_id"):
            if getattr(input, member) != getattr(old, member):
                message = "The study has interviews, so this stays."
                problems.at(member).add(UserErrorCode.IN_USE, message)
    problems.raise_any()
    keys = list(input.core_demographic_keys)
    return await _STUDIES.save(
        context,
        id,
        vars(replace(input, name=name, time_zone=zone or "", core_demographic_keys=keys))
        | given(id=new_id),
    )


async def create_study(
    context: Context, new_id: UUID | None = None, *, input: Annotated[FieldStudyInput, "The study."]
) -> FieldStudyRow:
    return await _save(context, None, input, new_id)


async def update_study(
    context: Context, *, id: StudyId, input: Annotated[FieldStudyInput, "The study, whole."]
) -> FieldStudyRow:
    return await _save(context, id, input)
