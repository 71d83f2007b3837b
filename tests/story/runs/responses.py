from tests.responses.answering import NAPS
from tests.story.steps import answers_in, column, run
from tests.surveys.building import asking, item, survey_input, when


def run_all(demo):
    participant, researcher = demo["participant"], demo["researcher"]
    (survey,) = column(run(participant, "MySurveys"), "id")
    change = {"answers": [{"key": "smokes", "boolValue": True}], "idempotencyKey": "visit 2"}
    response = run(participant, "SubmitAnswers", surveyId=survey, **change)["id"]
    shared = {"general_health": "good", "smokes": True, "conditions": {"asthma": True}}
    own = run(participant, "MyResponse", surveyId=survey)["myResponse"]
    assert answers_in(own) == shared | {"town": "Nowhereton"}

    assert run(researcher, "Responses", filter={"status": "COMPLETED"})["totalCount"] == 2
    assert answers_in(run(researcher, "Response", id=response)) == shared
    history = run(researcher, "AnswerHistory", responseId=response, key="smokes")["answerHistory"]
    assert column(history, "boolValue") == [False]

    items = [item("naps"), item("minutes", asking("INTEGER"), required=True) | when("naps")]
    diary = run(demo["admin"], "CreateSurvey", input=survey_input(*items, isRepeatable=True))["id"]
    run(participant, "SubmitAnswers", surveyId=diary, answers=[])
    run(participant, "SubmitAnswers", surveyId=diary, answers=[NAPS], inProgress=True)
    entries = run(participant, "MyEntries", surveyId=diary)["myResponses"]
    assert [column(x["openRequired"], "key") for x in column(entries, "progress")] == [
        ["minutes"],
        [],
    ]
