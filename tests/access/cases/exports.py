"""Who gets a link. test_downloads.py has what is behind it."""

from tests.access.case import mutation, query
from tests.access.cast import ADMIN, BY_NAME, BY_STUDY_ID, OUT_OF_REACH, RESEARCHERS, SIGNED_IN

SUMMARY = "surveySummary(surveyId: $survey, filter: {participantId: $subject})"

CASES = [
    query(
        "surveyExport(id: $survey, format: FHIR) { filename }",
        SIGNED_IN,
        "sleep-v2.questionnaire.json",
    ),
    query(
        "surveyExport(id: $draft, format: REDCAP) { filename }",
        ADMIN,
        "dreams-v1.dictionary.csv",
        hidden=SIGNED_IN - ADMIN,
        target="draft",
    ),
    query(
        "responsesExport(surveyId: $survey) { filename }",
        BY_STUDY_ID | OUT_OF_REACH,
        "sleep-v2.wide.csv",
    ),
    query(
        f"{SUMMARY} {{ responseCount }}",
        BY_STUDY_ID,
        {"responseCount": 1},
        hidden=OUT_OF_REACH,
        target="subject",
    ),
    query(
        f"{SUMMARY} {{ questions {{ key answerCount }} }}",
        BY_NAME,
        {"key": "street", "answerCount": 1},
        hidden=OUT_OF_REACH | RESEARCHERS,
    ),
    query("myDataExport { filename }", SIGNED_IN, "my-data.zip"),
    mutation("participantErase(id: $subject)", ADMIN),
]
