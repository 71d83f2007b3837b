from tests.access.case import mutation, nested, of_subject, query
from tests.access.cast import BY_NAME, BY_STUDY_ID, ENROLLED, OUT_OF_REACH, SIGNED_IN, SUBJECT

RESOURCE = """{
  resourceType: "QuestionnaireResponse", status: "completed",
  item: [{linkId: "street", answer: [{valueString: "Mews"}]}]
}"""


def of_response(coordinate, selection, shows):
    selection = f"response(id: $subject_response) {{ {selection} }}"
    return nested(
        coordinate, selection, BY_STUDY_ID, shows, hidden=OUT_OF_REACH, target="subject_response"
    )


CASES = [
    query(
        "responses(filter: {participantId: $subject}) { totalCount nodes { id } }",
        BY_STUDY_ID,
        "$subject_response",
        hidden=OUT_OF_REACH,
        target="subject",
    ),
    of_response("Query.response", "id", "$subject_response"),
    of_response("Response.answers", "answers { key }", "naps"),
    of_response("Response.progress", "progress { shown { key } }", "naps"),
    of_response("Response.answerHistory", "answerHistory { nodes { key } }", "naps"),
    of_response("Answer.history", "answers { history { nodes { key } } }", "naps"),
    of_response("Response.participant", "participant { studyId }", "$subject_study_id"),
    of_subject(
        "Participant.responses", "responses { nodes { id } }", BY_STUDY_ID, "$subject_response"
    ),
    of_subject(
        "User.profileResponse",
        "user { profileResponse { answers { textValue } } }",
        BY_NAME,
        "Larkspur Lane",
    ),
    nested(
        "Survey.myResponse",
        "profileSurvey { myResponse { answers { textValue } } }",
        SUBJECT,
        "Larkspur Lane",
        hidden=SIGNED_IN - SUBJECT,
    ),
    nested(
        "Survey.myResponses",
        "profileSurvey { myResponses { nodes { answers { textValue } } } }",
        SUBJECT,
        "Larkspur Lane",
        hidden=SIGNED_IN - SUBJECT,
    ),
    nested(
        "Survey.myStatus",
        "profileSurvey { myStatus }",
        ENROLLED,
        "COMPLETED",
        hidden=SIGNED_IN - ENROLLED,
    ),
    mutation(
        'answersSubmit(input: {surveyId: $survey, answers: [{key: "street", textValue: "Mews"}]})',
        ENROLLED,
        rejected={"NOT_ENROLLED": SIGNED_IN - ENROLLED},
    ),
    mutation(
        f"questionnaireResponseSubmit(surveyId: $survey, resource: {RESOURCE})",
        ENROLLED,
        rejected={"NOT_ENROLLED": SIGNED_IN - ENROLLED},
    ),
]
