import pytest

from tests.fieldwork.interviewing import (
    codes,
    expire,
    going_on,
    overview,
    read,
    recruit,
    refused,
    save,
    saved_at_once,
    seed,
)
from tests.story.steps import column


@pytest.fixture(params=["seed", "seed without id", "recruit", "recruit without id"])
def first_save(request, server, study):
    code = codes(save(server, seed(study, {"knows": 1})))[0]
    wanted = seed(study) if request.param.startswith("seed") else recruit(code)
    return wanted | ({"id": None} if request.param.endswith("without id") else {})


def counts(server, study):
    figures = overview(server, study)
    return figures["interviewCount"], figures["couponsIssued"]


def test_a_retry_gives_the_same_interview_and_changes_nothing(server, first_save):
    saved = save(server, first_save)

    with server.unchanged():
        assert save(server, first_save) == saved


def test_retries_at_the_same_moment_all_give_one_interview(server, study, first_save):
    first, *others = saved_at_once(server, [first_save] * 6)

    assert first["userErrors"] == []
    assert others == [first] * 5
    assert counts(server, study) == (2, 6)


def test_a_retry_may_order_its_keys_and_type_its_coupon_otherwise(server, study):
    code = codes(save(server, seed(study)))[0]
    saved = save(server, wanted := recruit(code, {"knows": 1, "naps": False}))
    expire(server, code)

    again = wanted | {"referralCode": code.lower(), "responses": {"naps": False, "knows": 1}}
    assert save(server, again) == saved


def test_equal_seeds_are_two_if_their_ids_interviewers_or_hours_differ(server, study):
    for by in ("volunteer", "colleague"):
        save(server, seed(study), by)
        save(server, seed(study), by)
        last = save(server, seed(study, id=None), by)
    earlier = "UPDATE responses SET created_at = now() - interval '61 minutes' WHERE id = $1"
    server.sql(earlier, last["id"])
    save(server, seed(study, id=None), "colleague")

    assert counts(server, study) == (7, 21)


@pytest.mark.parametrize("in_progress", [True, False])
def test_a_later_save_can_be_retried_too(server, study, in_progress):
    wanted = going_on(save(server, seed(study, {}, inProgress=True)), inProgress=in_progress)

    first, *others = saved_at_once(server, [wanted] * 4)

    assert first["interview"]["revision"] == 2
    assert others == [first] * 3


def test_another_body_under_the_same_id_is_a_conflict(server, study):
    save(server, begun := seed(study, inProgress=True))
    save(server, ended := seed(study))

    assert refused(server, begun | {"responses": {"knows": 6}}) == ["CONFLICT input.revision"]
    assert refused(server, ended | {"responses": {"knows": 6}}) == ["CONFLICT input.id"]


def test_a_save_that_arrives_late_does_not_undo_a_newer_one(server, study):
    first = save(server, start := seed(study, {}, inProgress=True))
    second = save(server, going_on(first, {"knows": 2}, inProgress=True))

    for late in (start, going_on(first, {"knows": 1}), going_on(second) | {"revision": 3}):
        assert refused(server, late) == ["CONFLICT input.revision"]


def test_of_different_saves_on_one_revision_one_wins_whole(server, study):
    begun = save(server, seed(study, {}, inProgress=True))
    rivals = [going_on(begun, {"knows": n, "mood": n}, inProgress=True) for n in range(1, 6)]

    payloads = saved_at_once(server, rivals)

    [won] = filter(None, column(payloads, "interview"))
    assert [x["code"] for each in payloads for x in each["userErrors"]] == ["CONFLICT"] * 4
    assert read(server, begun) == won
