from tests.story.steps import column, run


def run_all(demo):
    admin = demo["admin"]
    run(admin, "CreateLanguage", code="cy", name="Wlesh", nativeName="Cymraeg")
    run(admin, "UpdateLanguage", code="cy", name="Welsh")
    welsh = {"code": "cy", "name": "Welsh", "nativeName": "Cymraeg"}
    assert run(demo[None], "Language", code="cy") == welsh
    assert run(admin, "DeleteLanguage", code="cy") == "cy"
    assert column(run(demo[None], "Languages"), "code")[:2] == ["de", "en"]
