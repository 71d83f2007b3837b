from cohortgate.access.rule import ONESELF
from cohortgate.api.declare import Query, extends, query
from cohortgate.api.downloads import Download
from cohortgate.api.exports.types import SurveySummary
from cohortgate.domain.exports.responses import link_responses
from cohortgate.domain.exports.surveys import link_survey
from cohortgate.domain.personal_data.export import link_personal_data
from cohortgate.domain.responses.rules import READ_IN_BULK
from cohortgate.domain.responses.summary import summarize
from cohortgate.domain.surveys.rules import READ_SURVEYS


@extends(Query)
class ExportQueries:
    survey_export: Download | None = query(
        "A link to a survey's definition, as `survey` finds it.", link_survey, rule=READ_SURVEYS
    )
    responses_export: Download | None = query(
        "A link to what `responses` would list for one version of a survey, read at one moment. "
        "Null for a draft.",
        link_responses,
        rule=READ_IN_BULK,
    )
    survey_summary: SurveySummary | None = query(
        "What `responses` would list for one version of a survey, in figures. Null for a draft.",
        summarize,
        rule=READ_IN_BULK,
        translatable=True,
    )
    my_data_export: Download | None = query(
        "A link to everything that is held about the caller.", link_personal_data, rule=ONESELF
    )
