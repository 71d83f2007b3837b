import json

from tests.access.case import mutation, nested, query
from tests.access.cast import ADMIN, ANYONE, SIGNED_IN

QUESTION = '{type: BOOL, text: "Milk?"}'
SURVEY = '{name: "Drinks", items: [{questionId: $question, required: false}]}'
QUESTIONNAIRE = {
    "resourceType": "Questionnaire",
    "status": "active",
    "title": "Drinks",
    "item": [{"linkId": "milk", "type": "boolean", "text": "Milk?"}],
}

CASES = [
    query("questions { nodes { text } }", ADMIN, "Coffee?"),
    query("question(id: $question) { text }", ADMIN, "Coffee?"),
    nested(
        "Question.previousVersion",
        "profileSurvey { items { question { previousVersion { text } } } }",
        ADMIN,
        "Tea?",
        given=f"surveyReplace(id: $profile_survey, input: {SURVEY})",
    ),
    query("surveys { nodes { name } }", SIGNED_IN, "Sleep"),
    query("surveys(status: DRAFT) { nodes { name } }", ADMIN, "Dreams"),
    query(
        "surveys(status: DELETED) { nodes { name } }",
        ADMIN,
        "Dreams",
        given="surveyDelete(id: $draft)",
    ),
    query("survey(id: $survey) { name }", SIGNED_IN, "Sleep"),
    query("survey(id: $draft) { name }", ADMIN, "Dreams", hidden=SIGNED_IN - ADMIN, target="draft"),
    query("profileSurvey { id }", ANYONE, "$profile_survey"),
    nested(
        "Survey.previousVersion",
        "profileSurvey { previousVersion { name } }",
        SIGNED_IN,
        "Rest",
        given="profileSurveySet(id: $survey)",
    ),
    mutation(f"questionCreate(input: {QUESTION})", ADMIN),
    mutation(f"questionReplace(id: $question, input: {QUESTION})", ADMIN),
    mutation("questionUpdate(id: $question, isIdentifying: true)", ADMIN),
    mutation('questionTranslate(id: $question, language: "nl", text: "Koffie?")', ADMIN),
    mutation("questionDelete(id: $question)", ADMIN),
    mutation(f"surveyCreate(input: {SURVEY})", ADMIN),
    mutation(f"surveyImport(content: {json.dumps(json.dumps(QUESTIONNAIRE))})", ADMIN),
    mutation(f"surveyReplace(id: $survey, input: {SURVEY})", ADMIN),
    mutation("surveyUpdate(id: $draft, consentTypeIds: [])", ADMIN),
    mutation("surveyPublish(id: $draft)", ADMIN),
    mutation('surveyTranslate(id: $survey, language: "nl", name: "Slaap")', ADMIN),
    mutation("surveyDelete(id: $survey)", ADMIN),
    mutation("profileSurveySet(id: $survey)", ADMIN),
    mutation("profileSurveyClear", ADMIN),
]
