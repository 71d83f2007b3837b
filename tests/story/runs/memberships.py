from tests.directory.staff import newcomer, place
from tests.story.steps import column, run


def _find(demo):
    admin, north = demo["admin"], demo.institution_id("north")
    found = run(admin, "Users", filter={"search": "noe"})
    assert column(found, "username") == ["north-coordinator"]
    assert len(run(admin, "UsersFromOffset", offset=1, limit=2)["nodes"]) == 2
    assert "north-member" in admin.http.get(run(admin, "UsersCsv")["url"]).text
    (milo,) = run(admin, "SearchInstitution", institutionId=north, search="milo")["nodes"]
    assert run(demo["south-admin"], "ShortProfile", id=milo["id"])["lastName"] == "Fictional"
    assert run(admin, "FullProfile", id=milo["id"])["email"] == "north-member@example.org"


def _join_and_leave(demo):
    admin = demo["north-admin"]
    user = run(admin, "CreateUser", input=newcomer())["user"]
    member = demo[user["username"]]
    there = {"userId": user["id"], "institutionId": demo.institution_id("north")}

    run(member, "RequestMembership", userId=user["id"], input=place("south", "s@example.org"))
    (request,) = run(demo["south-admin"], "ModerationQueue")["nodes"]
    run(demo["south-admin"], "DenyRequest", id=request["id"], comment="Not this year.")
    assert column(run(member, "MyRequests")["moderationRequests"], "comment")[0] == "Not this year."

    change = run(member, "UpdateMembership", **there, input={"phones": [{"number": "2065550199"}]})
    run(admin, "AcceptRequest", id=change["request"]["id"])
    phones = run(member, "Membership", **there)["membership"]["phones"]
    assert column(phones, "number") == ["+12065550199"]

    (asked,) = run(member, "RequestRoles", **there, roles=["nurse"])
    left = run(member, "DeleteMembershipRole", **there, roleId=asked["role"]["id"])
    assert left["roles"] == [{"code": "nurse", "status": "DELETED"}]
    assert run(admin, "SetMembershipStatus", **there, status="DELETED") == {"status": "DELETED"}


def run_all(demo):
    _find(demo)
    _join_and_leave(demo)
