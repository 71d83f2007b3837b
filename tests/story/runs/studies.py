from tests.story.steps import column, run


def _studies(demo, admin, user_id):
    (board,) = column(run(admin, "Committees"), "id")
    naps = {"projectIdNumber": 1002, "shortTitle": "Naps", "rebId": board}
    study = run(admin, "CreateStudy", input=naps)["id"]
    run(admin, "UpdateStudy", id=study, input=naps | {"provincialStatus": "PENDING"})
    run(admin, "SetStudyRoles", studyId=study, userId=user_id, roles=["Statistician"])
    assert column(run(demo["reb-member"], "Studies"), "provincialStatus") == ["ACTIVE", "PENDING"]
    assert column(run(admin, "Study", id=study)["members"], "roles") == [["Statistician"]]
    assert column(run(admin, "StudiesOfUser", userId=user_id)["studies"], "id") == [study]
    assert run(admin, "DeleteStudy", id=study) == study


def _quick_starts(demo, admin, user_id):
    patch = {
        "quickStartIdentifier": "QS-2",
        "shortTitle": "A new patch",
        "studyType": "Phase I",
        "therapeuticArea": "Dermatology",
    }
    study, south = run(admin, "CreateQuickStart", input=patch)["id"], demo.institution_id("south")
    run(admin, "UpdateQuickStart", id=study, input=patch | {"status": "ACTIVE"})
    site = run(admin, "CreateQuickStartSite", quickStartId=study, institutionId=south)["id"]
    assert column(run(admin, "QuickStart", id=study)["sites"], "id") == [site]
    run(admin, "GrantPrivilege", userId=user_id, scope="QUICK_START_SITE", role="rc", targetId=site)
    assert column(run(demo["south-admin"], "QuickStarts"), "status") == ["ACTIVE"]
    assert column(run(admin, "QuickStartsOfUser", userId=user_id)["quickStarts"], "id") == [study]
    assert run(admin, "DeleteQuickStartSite", id=site) == site
    assert run(admin, "DeleteQuickStart", id=study) == study


def run_all(demo):
    admin, user_id = demo["admin"], demo.user_id("south-admin")
    _studies(demo, admin, user_id)
    _quick_starts(demo, admin, user_id)
