import strawberry

from cohortgate.access.rule import ONESELF
from cohortgate.api.common import Guard, resolver_for
from cohortgate.api.downloads import Download
from cohortgate.api.exports.types import SurveySummary
from cohortgate.domain.exports.responses import link_responses
from cohortgate.domain.exports.surveys import link_survey
from cohortgate.domain.personal_data.export import link_personal_data
from cohortgate.domain.responses.rules import READ_IN_BULK
from cohortgate.domain.responses.summary import summarize
from cohortgate.domain.surveys.rules import READ_SURVEYS


@strawberry.type
class Query:
    survey_export: Download | None = strawberry.field(
        resolver=resolver_for(link_survey),
        description="A link to a survey's definition, as `survey` finds it.",
        extensions=[Guard(READ_SURVEYS)],
    )
    responses_export: Download | None = strawberry.field(
        resolver=resolver_for(link_responses),
        description="A link to what `responses` would list for one version of a survey, read at "
        "one moment. Null for a draft.",
        extensions=[Guard(READ_IN_BULK)],
    )
    survey_summary: SurveySummary | None = strawberry.field(
        resolver=resolver_for(summarize, translatable=True),
        description="What `responses` would list for one version of a survey, in figures. Null "
        "for a draft.",
        extensions=[Guard(READ_IN_BULK)],
    )
    my_data_export: Download | None = strawberry.field(
        resolver=resolver_for(link_personal_data),
        description="A link to everything that is held about the caller.",
        extensions=[Guard(ONESELF)],
    )
