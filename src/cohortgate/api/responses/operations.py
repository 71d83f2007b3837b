import strawberry

from cohortgate.access.rule import ONESELF
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.responses.types import Response
from cohortgate.domain.responses import from_fhir, reads, submitting
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA


@strawberry.type
class Query:
    responses: Connection[Response] | None = strawberry.field(
        resolver=connection(
            reads.list_responses, reach=reads.reach_of_responses, translatable=True
        ),
        description="Responses, oldest first. Anyone but the participant gets one only while the "
        "participant holds an active consent of each type that its survey needs. For a "
        "researcher, those of one day are in the order of their ids.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )
    response: Response | None = strawberry.field(
        resolver=resolver_for(reads.find_response, translatable=True),
        description="One response, as `responses` would list it.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )


@strawberry.type
class Mutation:
    answers_submit = strawberry.mutation(
        resolver=resolver_for(submitting.submit_answers),
        description="Saves the caller's answers, and completes the response unless it is in "
        "progress. A changed answer supersedes the old one, which is kept.",
        extensions=[Guard(ONESELF), Payload(response=Response)],
    )
    questionnaire_response_submit = strawberry.mutation(
        resolver=resolver_for(from_fhir.submit_questionnaire_response),
        description="Saves a FHIR QuestionnaireResponse as the caller's answers, in place of all "
        "that the response held. Its `status` says whether that completes it.",
        extensions=[Guard(ONESELF), Payload(response=Response)],
    )
