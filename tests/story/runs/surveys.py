from tests.story.steps import column, run


def run_all(demo):
    admin = demo["admin"]
    first = run(admin, "CreateQuestion", input={"type": "BOOL", "text": "Tea?"})["id"]
    question = run(admin, "ReplaceQuestion", id=first, input={"type": "BOOL", "text": "Milk?"})[
        "id"
    ]
    assert run(admin, "MarkQuestionIdentifying", id=question) == {"isIdentifying": True}
    run(admin, "TranslateQuestion", id=question, language="fr", text="Du lait ?")
    assert run(admin, "Question", id=question, language="fr")["text"] == "Du lait ?"
    assert column(run(admin, "Questions", status="REPLACED"), "id") == [first]

    drinks = {"name": "Drinks", "items": [{"questionId": question, "required": True}]}
    survey = run(admin, "CreateSurvey", input=drinks | {"isDraft": True})["id"]
    assert run(admin, "UpdateSurvey", id=survey, meta={"cups": 2})["meta"] == {"cups": 2}
    assert run(admin, "PublishSurvey", id=survey)["status"] == "PUBLISHED"
    run(admin, "TranslateSurvey", id=survey, language="fr", name="Boissons")
    assert run(demo["participant"], "Survey", id=survey, language="fr")["name"] == "Boissons"
    assert column(run(demo["participant"], "Surveys"), "name") == ["Health survey", "Drinks"]
    run(admin, "SetProfileSurvey", id=survey)
    assert run(demo[None], "ProfileSurvey")["id"] == survey
    run(admin, "ClearProfileSurvey")

    second = run(admin, "ReplaceSurvey", id=survey, input=drinks)["id"]
    assert run(admin, "DeleteSurvey", id=second) == second
    assert run(admin, "DeleteQuestion", id=question) == question
