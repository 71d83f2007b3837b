from uuid import uuid4

import pytest

from cohortgate.ops.demo.fieldwork import STUDY_ID, SURVEY_ID
from tests.story.steps import column, run


def _hold_an_interview(demo, study):
    volunteer, answers = demo["volunteer"], {"age_group": "18-34", "slept": "shelter"}
    start = {"id": uuid4(), "fieldStudyId": study, "responses": answers, "inProgress": True}
    begun = run(volunteer, "SaveInterview", input=start)
    assert column(begun["progress"]["openRequired"], "key") == ["network_size"]
    assert run(volunteer, "Interview", id=begun["id"]) == begun
    end = {"id": begun["id"], "revision": 1, "responses": answers | {"network_size": 7}}
    assert run(volunteer, "SaveInterview", input=end)["status"] == "COMPLETED"
    listed = run(volunteer, "Interviews", filter={"fieldStudyId": study})
    assert column(listed, "id") == [begun["id"]]

    sheet = run(volunteer, "CouponSheet", interviewId=begun["id"])
    assert demo[None].http.get(sheet["url"]).content.startswith(b"%PDF")
    code = begun["referralCodes"][0]["code"]
    assert run(volunteer, "CheckCoupon", code=code)["status"] == "VALID"
    assert run(volunteer, "VoidCoupon", code=code)["status"] == "VOID"
    assert run(volunteer, "RedactInterview", id=begun["id"]) == begun["id"]


def _read_the_demos_results(demo):
    manager = demo["manager"]
    overview = run(manager, "FieldStudyOverview", id=STUDY_ID)["overview"]
    assert (overview["interviewCount"], overview["seedCount"]) == (36, 3)
    assert len(run(manager, "RecruitmentTree", id=STUDY_ID)["recruitmentTree"]["nodes"]) == 36
    picture = run(manager, "RecruitmentPicture", id=STUDY_ID, outcome="slept")
    assert "In a vehicle" in demo[None].http.get(picture["url"]).text
    export = run(manager, "ExportFieldStudy", id=STUDY_ID)
    assert len(demo[None].http.get(export["url"]).text.splitlines()) == 1 + 36
    estimates = run(manager, "EstimateFieldStudy", id=STUDY_ID, outcome="slept")["estimates"]
    assert sum(column(estimates, "rds2")) == pytest.approx(1)


def run_all(demo):
    admin, volunteer = demo["admin"], demo["volunteer"]
    winter = {"name": "Winter count", "surveyId": SURVEY_ID, "networkSizeKey": "network_size"}
    study = run(admin, "CreateFieldStudy", input=winter)["id"]
    assert column(run(volunteer, "FieldStudies"), "name") == ["Neighbourhood count", "Winter count"]
    assert "slept" in column(run(volunteer, "InterviewForm", id=study)["survey"]["items"], "key")
    _hold_an_interview(demo, study)
    assert run(admin, "UpdateFieldStudy", id=study, input=winter | {"isClosed": True})["isClosed"]
    _read_the_demos_results(demo)
