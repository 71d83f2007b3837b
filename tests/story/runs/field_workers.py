import re

from tests.field_workers.team import applicant, listed
from tests.story.steps import column, run


def _last_code(demo):
    demo.finish_jobs()
    text = max((demo.settings.data / "outbox").glob("*.sms.txt")).read_text("utf-8")
    return re.search(r"\b\d{6}\b", text)[0]


def _sign_up(demo):
    stranger, manager, wanted = demo[None], demo["manager"], applicant()
    run(stranger, "StartPhoneSignUp", phone=wanted["phone"])
    token = run(stranger, "FinishPhoneSignUp", code=_last_code(demo), input=wanted)["token"]
    own = run(demo.client(token), "MyFieldWorker")
    assert column(run(manager, "FieldWorkers", approval="PENDING"), "id") == [own["id"]]
    run(manager, "ReviewFieldWorker", id=own["id"], approval="APPROVED")
    changes = {"permissions": listed(VIEW_SURVEY="ALL")}
    run(manager, "UpdateFieldWorker", id=own["id"], input=changes)
    found = run(manager, "FieldWorker", employeeId=own["employeeId"])
    assert found == own | changes | {"approval": "APPROVED"}


def _preapprove(demo):
    made = run(demo["manager"], "PreapproveFieldWorker", input=applicant())
    demo["admin"].mutate("participantEnroll", userId=made["id"])
    assert not run(demo["admin"], "ConfirmFieldWorkerPhone", id=made["id"])["isPhoneBlocked"]
    run(demo[None], "StartPhoneSignIn", phone=made["phone"])
    done = run(demo[None], "FinishPhoneSignIn", phone=made["phone"], code=_last_code(demo))
    assert run(demo.client(done["token"]), "MyFieldWorker")["id"] == made["id"]


def run_all(demo):
    _sign_up(demo)
    _preapprove(demo)
