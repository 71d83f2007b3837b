from tests.harness.postgres import PASSWORD
from tests.story.steps import run


def run_all(demo):
    admin, coordinator = demo["admin"], demo["north-coordinator"]
    south = demo.institution_id("south")
    account = {"username": "ines", "email": "ines@example.org", "password": PASSWORD}
    registered = run(demo[None], "RegisterParticipant", **account)
    ines = demo.client(registered["token"])
    run(ines, "UpdateProfile", input={"preferredLanguage": "es"})
    assert run(ines, "MyProfile")["language"] == "es"

    created = run(coordinator, "CreateParticipant", username="joss", email="joss@example.org")
    assert run(coordinator, "Participant", id=created["id"])["user"]["username"] == "joss"
    enrolled = run(coordinator, "EnrollParticipant", userId=demo.add_user("kit"))
    assert enrolled["participant"]["site"] == {"code": "north"}
    noor = demo.client(demo.token("reb-member"))
    assert run(coordinator, "EnrollParticipant", userId=demo.user_id("reb-member"))["isInvited"]
    [invitation] = run(noor, "MyInvitations")["nodes"]
    assert run(noor, "DeclineInvitation", id=invitation["id"]) == invitation["id"]
    joined = run(noor, "Join", siteId=invitation["site"]["id"])
    assert run(coordinator, "UnenrollParticipant", id=joined["id"]) == joined["id"]
    moved = run(admin, "TransferParticipant", id=created["id"], siteId=south)
    assert moved == {"site": {"code": "south"}}
    assert run(coordinator, "Participants")["totalCount"] == 4
    assert run(demo["researcher"], "Participants")["totalCount"] == 2
