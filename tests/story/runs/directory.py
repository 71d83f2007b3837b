from tests.story.steps import column, run


def _institutions_and_privileges(demo):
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


def _job_titles(demo):
    admin, north = demo["north-admin"], demo.institution_id("north")
    role = run(admin, "SetInstitutionRole", institutionId=north, code="clerk", label="Clerk")
    listed = run(admin, "InstitutionRoles", id=north)["roles"]
    assert column(listed, "code") == ["clerk", "investigator", "nurse"]
    assert run(admin, "DeleteInstitutionRole", institutionId=north, code="clerk") == role["id"]


def _committees(demo):
    admin = demo["admin"]
    board = run(admin, "CreateCommittee", code="dsmb", name="Safety")["id"]
    run(admin, "UpdateCommittee", id=board, code="dsmb", name="Data safety")
    assert run(admin, "Committee", id=board)["name"] == "Data safety"
    assert column(run(admin, "Committees"), "code") == ["dsmb", "reb"]
    assert run(admin, "DeleteCommittee", id=board) == board


def _one_account(demo):
    admin, member, user_id = demo["admin"], demo["south-admin"], demo.user_id("south-admin")
    link = run(admin, "SetLink", userId=user_id, input={"system": "payroll", "externalId": "4711"})
    assert column(run(member, "StaffLinks", userId=user_id)["links"], "externalId") == ["4711"]
    assert run(admin, "DeleteLink", id=link["id"]) == link["id"]

    shut = run(admin, "SetAccountStatus", userId=user_id, status="SUSPENDED")
    assert shut["account"]["status"] == "SUSPENDED"


def run_all(demo):
    _institutions_and_privileges(demo)
    _job_titles(demo)
    _committees(demo)
    _one_account(demo)
