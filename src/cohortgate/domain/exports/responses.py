"""Participants' responses as a file, under the rule and the consent gate of `responses`."""

from dataclasses import dataclass, replace
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from pydantic import TypeAdapter

from cohortgate.access.grant import Grant
from cohortgate.core.errors import forbidden
from cohortgate.db.tables import enrollments, institutions, responses
from cohortgate.domain.context import Context
from cohortgate.domain.counts import audit_named
from cohortgate.domain.downloads import CSV, Download, File, download_handler, download_link
from cohortgate.domain.exports.encoding import ExportFormat, Fact
from cohortgate.domain.exports.streaming import Source, started
from cohortgate.domain.exports.surveys import filename
from cohortgate.domain.responses import reads
from cohortgate.domain.responses.reads import Filter, ResponseFilter
from cohortgate.domain.responses.rules import READ_IN_BULK
from cohortgate.domain.surveys.reads import SurveyId, ever_published

ENDINGS = {
    ExportFormat.WIDE: "wide.csv",
    ExportFormat.CODEBOOK: "codebook.csv",
    ExportFormat.LONG: "long.csv",
    ExportFormat.FHIR: "ndjson",
}

_FACTS = {
    "response.id": Fact("id", "text", "The response's id"),
    "participant.study_id": Fact("study_id", "text", "The code that stands in for their name"),
    "participant.site": Fact("site", "text", "The code of the site where they are enrolled"),
    "response.number": Fact("number", "integer", "Its number among their responses, from 1"),
    "response.status": Fact("status", "text", "`in_progress` or `completed`"),
    "response.pseudonymous": Fact(
        "is_pseudonymous", "bool", "1 if answers to identifying questions are left out"
    ),
    "response.created_at": Fact("created_at", "date_time", "When it was first saved"),
    "response.updated_at": Fact("updated_at", "date_time", "When it was last saved"),
    "response.completed_at": Fact("completed_at", "date_time", "When it was first completed"),
}
_ACTION = "response.export"
_enrollments = enrollments.alias("exported_enrollments")


@dataclass(frozen=True, slots=True)
class _Asked:
    survey_id: UUID
    format: ExportFormat
    filter: ResponseFilter | None


def mime_type_of(format: ExportFormat) -> str:
    return "application/fhir+ndjson" if format is ExportFormat.FHIR else CSV


async def source_of(
    context: Context, grant: Grant, survey_id: UUID, criteria: ResponseFilter | None
) -> Source | None:
    if (survey := await ever_published(context, survey_id)) is None:
        return None
    listing = reads.oldest_first(grant, replace(criteria or ResponseFilter(), survey_id=survey_id))
    statement = (
        listing.statement.join_from(responses, _enrollments)
        .outerjoin(institutions, institutions.c.id == _enrollments.c.site_id)
        .add_columns(_enrollments.c.study_id, institutions.c.code.label("site"))
        .add_columns(
            reads.is_pseudonymous(grant).label("is_pseudonymous"), sa.false().label("is_redacted")
        )
    )
    return Source(survey, statement, _FACTS, reads.reads_identifying(grant), _ACTION, listing.order)


async def link_responses(
    context: Context,
    grant: Grant,
    *,
    survey_id: SurveyId,
    format: Annotated[ExportFormat, "The kind of file."] = ExportFormat.WIDE,
    filter: Filter = None,
) -> Download | None:
    if (survey := await ever_published(context, survey_id)) is None:
        return None
    name = filename(survey, ENDINGS[format])
    return download_link(context, open_responses, name, _Asked(survey_id, format, filter))


@download_handler("responses", READ_IN_BULK, is_export=True)
async def open_responses(context: Context, grant: Grant, arguments: object) -> File:
    asked = TypeAdapter(_Asked).validate_python(arguments)
    if (source := await source_of(context, grant, asked.survey_id, asked.filter)) is None:
        raise forbidden()
    reach = reads.reach_of_responses(context, grant, filter=asked.filter)
    await audit_named(context, f"{_ACTION}.{asked.format}", reach)
    chunks = await started(context, source, asked.format)
    return File(filename(source.survey, ENDINGS[asked.format]), mime_type_of(asked.format), chunks)
