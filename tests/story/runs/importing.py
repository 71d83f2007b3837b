import json

from tests.importing.files import item, questionnaire
from tests.story.steps import run


def run_all(demo):
    admin, content = demo["admin"], json.dumps(questionnaire(item("naps", "boolean")))
    assert run(admin, "CheckSurveyFile", content=content)["questionCount"] == 1
    survey_id = run(admin, "ImportSurveyFile", content=content)["survey"]["id"]
    admin.mutate("surveyPublish", id=survey_id)
    link = run(admin, "ExportSurvey", id=survey_id, format="FHIR")
    assert admin.http.get(link["url"]).json()["status"] == "active"
    resource = {
        "resourceType": "QuestionnaireResponse",
        "status": "completed",
        "item": [{"linkId": "naps", "answer": [{"valueBoolean": True}]}],
    }
    saved = run(
        demo["participant"], "SubmitQuestionnaireResponse", surveyId=survey_id, resource=resource
    )
    assert saved["status"] == "COMPLETED"
