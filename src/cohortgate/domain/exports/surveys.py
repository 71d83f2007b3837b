"""A survey as a FHIR Questionnaire or a REDCap dictionary."""

import asyncio
import re
from typing import Annotated
from uuid import UUID

import orjson

from cohortgate.access.grant import Grant
from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import forbidden
from cohortgate.db.rows import SurveyRow
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import CSV, Download, File, download_handler, download_link
from cohortgate.domain.surveys.enums import SurveyStatus
from cohortgate.domain.surveys.instruments import canonical, instrument_of
from cohortgate.domain.surveys.reads import SurveyId, find_survey
from cohortgate.domain.surveys.rules import READ_SURVEYS
from cohortgate.formats.fhir.questionnaire_writing import write_questionnaire
from cohortgate.formats.redcap.writing import write_dictionary
from cohortgate.instruments.enums import ENGLISH

_FHIR_STATUSES: dict[str, str] = {SurveyStatus.DRAFT: "draft", SurveyStatus.PUBLISHED: "active"}


class SurveyFormat(DescribedEnum):
    """A kind of file that defines a survey."""

    FHIR = "fhir", "A FHIR R4 Questionnaire, in JSON."
    REDCAP = "redcap", "A REDCap data dictionary, in CSV."


_ENDINGS = {SurveyFormat.FHIR: "questionnaire.json", SurveyFormat.REDCAP: "dictionary.csv"}


def file_stem(name: str) -> str:
    return re.sub(r"\W+", "-", name.lower())[:50].strip("-") or "survey"


def filename(survey: SurveyRow, ending: str) -> str:
    return f"{file_stem(survey.name[ENGLISH])}-v{survey.version}.{ending}"


async def survey_file(context: Context, survey: SurveyRow, format: SurveyFormat) -> File:
    instrument, _ = await instrument_of(context.db, survey)
    name = filename(survey, _ENDINGS[format])
    if format is SurveyFormat.REDCAP:
        return File.whole(name, CSV, await asyncio.to_thread(write_dictionary, instrument))
    about = {
        "id": str(survey.id),
        "url": canonical(survey.id),
        "version": str(survey.version),
        "status": _FHIR_STATUSES.get(survey.status, "retired"),
    }
    resource = await asyncio.to_thread(write_questionnaire, instrument, about)
    content = orjson.dumps(resource, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
    return File.whole(name, "application/fhir+json", content)


async def link_survey(
    context: Context,
    grant: Grant,
    *,
    id: SurveyId,
    format: Annotated[SurveyFormat, "The kind of file."],
) -> Download | None:
    if (survey := await find_survey(context, grant, id=id)) is None:
        return None
    return download_link(context, open_survey, filename(survey, _ENDINGS[format]), [id, format])


@download_handler("survey", READ_SURVEYS)
async def open_survey(context: Context, grant: Grant, arguments: list[str]) -> File:
    if (survey := await find_survey(context, grant, id=UUID(arguments[0]))) is None:
        raise forbidden()
    return await survey_file(context, survey, SurveyFormat(arguments[1]))
