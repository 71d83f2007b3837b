from cohortgate.ops.demo.content import SURVEY_ID
from tests.story.steps import run


def run_all(demo):
    researcher, get = demo["researcher"], demo[None].http.get
    link = run(researcher, "ExportResponses", surveyId=SURVEY_ID)
    assert link["filename"] == "health-survey-v1.wide.csv"
    assert len(get(link["url"]).text.splitlines()) == 1 + 2
    assert get(run(demo["participant"], "ExportMyData")["url"]).content.startswith(b"PK")

    participant = demo.participant_id("participant")
    assert run(demo["admin"], "EraseParticipant", id=participant) == participant
    assert run(researcher, "SurveySummary", surveyId=SURVEY_ID)["responseCount"] == 1
