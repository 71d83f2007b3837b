from tests.story.steps import column, run


def run_all(demo):
    admin = demo["admin"]
    west = run(admin, "CreateInstitution", input={"code": "west", "name": "West Clinic"})["id"]
    assert column(run(admin, "Institutions"), "code") == ["north", "south", "west"]
    assert west not in column(run(demo[None], "Sites"), "id")
    run(admin, "UpdateInstitution", id=west, enrolls=True)
    assert run(admin, "Institution", id=west)["enrolls"] is True

    role = {"scope": "REGISTRY", "role": "coordinator", "targetId": west}
    granted = run(admin, "GrantPrivilege", userId=demo.user_id("support"), **role)
    assert granted["targetName"] == "West Clinic"
    assert run(admin, "RevokePrivilege", id=granted["id"]) == granted["id"]
