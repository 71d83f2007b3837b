from tests.story.steps import run


def run_all(demo):
    member = demo.user_id("north-member")
    question = {"field": "userUpdate", "objectId": member}
    assert run(demo["north-admin"], "ExplainAccess", **question)["isAllowed"] is True
    southern = demo.user_id("south-admin")
    assert run(demo["admin"], "ExplainAccess", userId=southern, **question)["isAllowed"] is False

    page = run(demo["north-admin"], "AllowedActions", id=member)
    assert "Mutation.userUpdate" in page["allowedActions"]
    assert "Mutation.membershipStatusSet" in page["memberships"][0]["allowedActions"]
