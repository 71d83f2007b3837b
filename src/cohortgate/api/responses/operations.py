from cohortgate.access.rule import ONESELF
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.responses.types import Response
from cohortgate.domain.responses import from_fhir, reads, submitting
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA


@extends(Query)
class ResponseQueries:
    responses: Connection[Response] | None = connection(
        "Responses, oldest first. Anyone but the participant gets one only while the participant "
        "holds an active consent of each type that its survey needs.",
        reads.list_responses,
        rule=READ_PARTICIPANT_DATA,
        translatable=True,
    )
    response: Response | None = query(
        "One response, as `responses` would list it.",
        reads.find_response,
        rule=READ_PARTICIPANT_DATA,
        translatable=True,
    )


@mutations
class ResponseMutations:
    answers_submit = mutation(
        "Saves the caller's answers, and completes the response unless it is in progress. A "
        "changed answer supersedes the old one, which is kept.",
        submitting.submit_answers,
        rule=ONESELF,
        response=Response,
    )
    questionnaire_response_submit = mutation(
        "Saves a FHIR QuestionnaireResponse as the caller's answers, in place of all that the "
        "response held. Its `status` says whether that completes it.",
        from_fhir.submit_questionnaire_response,
        rule=ONESELF,
        response=Response,
    )
