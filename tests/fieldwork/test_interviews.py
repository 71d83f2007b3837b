import pytest

from tests.fieldwork.interviewing import (
    HERE,
    add_study,
    codes,
    coupon,
    exported,
    going_on,
    read,
    recruit,
    refused,
    save,
    seed,
)
from tests.story.steps import column, refusal, run
from tests.surveys.building import UNKNOWN_ID


def listed(server, by, **filter):
    page = run(server[by], "Interviews", filter=filter)
    assert page["totalCount"] == len(page["nodes"])
    return column(page, "id")


def test_an_interview_is_begun_continued_and_completed_with_the_same_coupons(server, study):
    first = save(server, seed(study, {}, inProgress=True))
    second = save(server, going_on(first, {"side": "left"}, inProgress=True))
    third = save(server, going_on(second, {"knows": 4}))

    assert [
        (x["revision"], x["status"], bool(x["completedAt"])) for x in (first, second, third)
    ] == [
        (1, "IN_PROGRESS", False),
        (2, "IN_PROGRESS", False),
        (3, "COMPLETED", True),
    ]
    assert third["responses"] == {"knows": 4}
    assert codes(first) == codes(third)
    assert refused(server, going_on(third, {"knows": 9})) == ["CONFLICT input.id"]


def test_a_new_interview_needs_its_study_and_has_no_revision(server, study):
    assert refused(server, seed(None)) == ["REQUIRED input.fieldStudyId"]
    assert refused(server, seed(UNKNOWN_ID)) == ["NOT_FOUND input.fieldStudyId"]
    assert refused(server, seed(study, revision=1)) == ["NOT_FOUND input.id"]


def test_an_interview_keeps_its_study_and_its_coupon(server, study):
    own, other, _ = codes(save(server, seed(study)))
    begun, elsewhere = save(server, recruit(own, inProgress=True)), add_study(server)

    assert refused(server, going_on(begun, referralCode=other)) == ["CONFLICT input.referralCode"]
    assert refused(server, going_on(begun, fieldStudyId=elsewhere)) == [
        "CONFLICT input.fieldStudyId"
    ]
    assert save(server, going_on(begun, referralCode=own.lower()))["referredByCode"] == own


def test_another_volunteer_can_neither_see_nor_touch_an_interview(server, study):
    begun, colleague = save(server, start := seed(study, inProgress=True)), server["colleague"]

    assert read(server, begun, "colleague") is None
    assert listed(server, "colleague", fieldStudyId=study) == []
    assert run(colleague, "CouponSheet", interviewId=begun["id"]) is None
    for wanted in (start, going_on(begun)):
        assert refused(server, wanted, "colleague") == ["FORBIDDEN"]
    assert refusal(server, colleague, "RedactInterview", id=begun["id"]) == ["FORBIDDEN"]


def test_a_manager_continues_an_interview_which_stays_its_interviewers(server, study):
    ended = save(server, going_on(save(server, seed(study, inProgress=True))), "manager")

    assert read(server, ended, "volunteer") == ended
    assert refusal(server, server["manager"], "RedactInterview", id=ended["id"]) == ["FORBIDDEN"]


def test_a_list_is_narrowed_by_interviewer_status_and_time(server, study):
    first = save(server, seed(study, inProgress=True))["id"]
    second = save(server, seed(study), "colleague")["id"]
    moment = run(server["colleague"], "Interviews", filter={"fieldStudyId": study})["nodes"][0]

    def found(**filter):
        return listed(server, "manager", fieldStudyId=study, **filter)

    assert found() == [first, second]
    assert found(interviewerId=server.user_id("colleague")) == found(status="COMPLETED") == [second]
    assert found(createdSince=moment["createdAt"]) == [second]
    assert found(createdBefore=moment["createdAt"]) == [first]


def test_reading_anothers_answers_is_audited_without_them(server, study):
    saved = save(server, seed(study, {"knows": 1, "wakes": "A rare phrase"}))
    read(server, saved)

    entries = [x["t"] for x in server.sql("SELECT t::text FROM audit_entries t")]
    about = [entry for entry in entries if saved["id"] in entry]
    assert ["interview.save" in x for x in about] == [True, False]
    assert "interview.read" in about[1] and server.user_id("manager") in about[1]
    assert not any("A rare phrase" in entry for entry in entries)


@pytest.mark.parametrize("in_progress", [False, True])
def test_redaction_keeps_the_chain_and_the_core_demographics_alone(server, in_progress):
    study = add_study(server, coreDemographicKeys=["side", "nap_hours", "age"])
    redeemed = codes(save(server, seed(study)))[0]
    first = save(server, recruit(redeemed, {"wakes": "An early secret"}, inProgress=True))
    core = {"side": "left", "nap_hours": 2, "household": [{"age": 9}]}
    rest = {"knows": 3, "naps": True, "household": [{"age": 9, "pets": [{"pet": "A secret"}]}]}
    saved = save(
        server, last := going_on(first, core | rest, coordinates=HERE, inProgress=in_progress)
    )

    run(server["volunteer"], "RedactInterview", id=saved["id"])

    left = read(server, saved)
    assert (left["responses"], left["coordinates"], left["wave"]) == (core, None, 1)
    assert left["redactedAt"] and codes(left) == codes(saved)
    assert "secret" not in str(server.snapshot()["answers"])
    row = exported(server, study)[1]
    assert (row["nap_hours"], row["network.size"], row["interview.latitude"]) == ("2", "", "")
    assert coupon(server, redeemed)["status"] == "USED"
    assert save(server, recruit(codes(left)[0]))["wave"] == 2
    for late in (last, going_on(left)):
        assert refused(server, late) == ["CONFLICT input.id"]
    with server.unchanged():
        run(server["admin"], "RedactInterview", id=saved["id"])


def test_an_interview_is_no_participant_and_no_response(server, study):
    admin, counts = server["admin"], "{ participants { totalCount } responses { totalCount } }"
    before = admin.query(counts)
    id = save(server, seed(study))["id"]

    assert admin.query(counts) == before
    for reader in (admin, server["researcher"], server["north-coordinator"]):
        found = reader.query(
            f"""{{
              response(id: "{id}") {{ id }}
              surveySummary(surveyId: "{server.survey_id}") {{ responseCount }}
              responsesExport(surveyId: "{server.survey_id}") {{ url }}
            }}"""
        )
        assert (found["response"], found["surveySummary"]) == (None, {"responseCount": 0})
        assert len(server[None].http.get(found["responsesExport"]["url"]).text.splitlines()) == 1


def test_a_participant_cannot_answer_a_survey_for_interviews(server):
    wanted = {"surveyId": server.survey_id, "answers": [{"key": "knows", "numberValue": 1}]}
    participant = server["participant"]
    with server.unchanged():
        errors = participant.user_errors("answersSubmit", input=wanted)

    assert errors == ["CONFLICT input.surveyId"]


def test_the_id_of_a_participants_response_cannot_be_taken(server, study):
    [taken] = server.sql("SELECT id FROM responses WHERE user_id IS NOT NULL LIMIT 1")

    assert refused(server, seed(study, id=taken["id"])) == ["CONFLICT"]
