from cohortgate.domain.fieldwork.enums import FieldRank
from tests.consent.forms import add_form
from tests.fieldwork.interviewing import (
    add_study,
    add_survey,
    add_worker,
    change_study,
    codes,
    coupon,
    going_on,
    recruit,
    refused,
    save,
    seed,
    study_input,
)
from tests.story.steps import refusal, run
from tests.surveys.building import UNKNOWN_ID, item, replace_survey


def not_created(server, by="admin", **members):
    return refusal(server, server[by], "CreateFieldStudy", input=study_input(server, **members))


def test_a_study_gives_three_coupons_that_last_and_counts_days_in_utc_by_default(server, study):
    issued = save(server, seed(study))["referralCodes"]

    assert [(x["status"], x["expiresAt"]) for x in issued] == [("VALID", None)] * 3
    assert change_study(server, study)["timeZone"] == "UTC"


def test_a_study_keeps_what_it_is_given(server, study):
    members = {
        "coreDemographicKeys": ["side", "age"],
        "couponCount": 20,
        "couponValidityDays": 0,
        "couponText": "Come to\nthe library",
    }

    changed = change_study(server, study, name=" Spring ", timeZone="asia/KOLKATA ", **members)

    assert changed.items() >= (members | {"name": "Spring", "timeZone": "Asia/Kolkata"}).items()
    assert len(set(codes(save(server, seed(study))))) == 20


def test_a_study_may_give_no_coupons(server):
    assert codes(save(server, seed(add_study(server, couponCount=0)))) == []


def test_every_fault_of_a_study_is_named_at_once(server):
    assert not_created(
        server,
        name=" ",
        networkSizeKey="wakes",
        coreDemographicKeys=["side", "side", "height", "household"],
        couponCount=21,
        couponValidityDays=-1,
        couponText="a\n" * 7,
        timeZone="../../etc/localtime",
        consentTypeId=add_form(server, None).type_id,
    ) == [
        "DUPLICATE input.coreDemographicKeys.1",
        "INVALID input.networkSizeKey",
        "NOT_FOUND input.consentTypeId",
        "NOT_FOUND input.coreDemographicKeys.2",
        "NOT_FOUND input.coreDemographicKeys.3",
        "NOT_FOUND input.timeZone",
        "OUT_OF_RANGE input.couponCount",
        "OUT_OF_RANGE input.couponValidityDays",
        "REQUIRED input.name",
        "TOO_LONG input.couponText",
    ]


def test_the_network_size_is_one_answer_of_a_published_survey(server):
    for key in ("age", "height"):
        assert not_created(server, networkSizeKey=key) == ["INVALID input.networkSizeKey"]
    for survey in (UNKNOWN_ID, add_survey(server, isDraft=True)):
        assert not_created(server, surveyId=survey) == ["NOT_FOUND input.surveyId"]


def test_of_the_ranks_only_admin_creates_a_study(server):
    add_worker(server, "leader", "+12065550151", FieldRank.ADMIN)

    assert not_created(server, "manager") == ["FORBIDDEN"]
    assert run(server["leader"], "CreateFieldStudy", input=study_input(server))["name"] == "Count"


def test_the_survey_and_the_consent_type_are_fixed_by_the_first_interview(server, study):
    other = {"surveyId": add_survey(server), "consentTypeId": add_form(server).type_id}
    change_study(server, study, **other)
    change_study(server, study)
    save(server, seed(study))

    wanted = study_input(server, **other)
    assert refusal(server, server["admin"], "UpdateFieldStudy", id=study, input=wanted) == [
        "IN_USE input.consentTypeId",
        "IN_USE input.surveyId",
    ]


def test_a_study_goes_on_with_its_version_of_a_survey_that_is_replaced_or_deleted(server):
    replaced, deleted = add_survey(server), add_survey(server)
    studies = {survey: add_study(server, surveyId=survey) for survey in (replaced, deleted)}
    replace_survey(server["admin"], {"id": replaced}, item("other"))
    server["admin"].mutate("surveyDelete", id=deleted)

    for survey, study in studies.items():
        form = run(server["volunteer"], "InterviewForm", id=study)
        assert form["survey"]["items"][0]["key"] == "knows"
        assert save(server, seed(study))["responses"] == {"knows": 5}
        assert change_study(server, study, surveyId=survey, isClosed=True)["isClosed"]


def test_a_closed_study_takes_no_new_interview_and_lets_a_begun_one_end(server, study):
    begun = save(server, start := seed(study, inProgress=True))
    change_study(server, study, isClosed=True)

    assert refused(server, seed(study)) == ["CONFLICT input.fieldStudyId"]
    assert refused(server, recruit(codes(begun)[0])) == ["CONFLICT input.referralCode"]
    assert codes(save(server, start)) == codes(begun)
    assert save(server, going_on(begun))["status"] == "COMPLETED"


def test_unused_coupons_are_expired_for_as_long_as_their_study_is_closed(server, study):
    used, unused, _ = codes(save(server, seed(study)))
    save(server, recruit(used))

    change_study(server, study, isClosed=True)
    assert [coupon(server, code)["status"] for code in (used, unused)] == ["USED", "EXPIRED"]

    change_study(server, study)
    assert coupon(server, unused)["status"] == "VALID"
