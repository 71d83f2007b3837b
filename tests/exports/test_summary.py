import pytest

from tests.exports.diary import add_participant, answer, question, save
from tests.exports.reading import Exports
from tests.surveys.building import CHOICE, CHOICES, create_survey, item

pytestmark = pytest.mark.usefixtures("diary")


def counts(figures):
    return figures["answerCount"], {each["code"]: each["count"] for each in figures["counts"]}


def test_choices_are_counted_with_those_that_nobody_chose(exports):
    summary = exports.summary()
    questions = summary["questions"]

    assert (summary["responseCount"], summary["completedCount"]) == (3, 2)
    assert counts(questions["naps"]) == (3, {"true": 2, "false": 1})
    assert counts(questions["side"]) == (2, {"left": 2, "right": 0})
    assert counts(questions["drinks"]) == (1, {"tea": 1, "milk": 0, "other": 1})
    assert questions["side"]["counts"][0]["choice"] == {"text": "Left"}
    assert questions["town"] == {"answerCount": 3, "counts": [], "statistics": None}


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        # 0, 2 and 7 lie 3, 1 and 4 from their mean, so the variance is 26 / 2.
        ("wakings", [0, 7, 3, 2, 13**0.5]),
        ("change", [-1.25, -1.25, -1.25, -1.25, None]),
        # Nearly 0, 0.5 and 2, from three repetitions. The variance is (4.25 - 6.25 / 3) / 2.
        ("dose", [1e-7, 2, 2.5 / 3, 0.5, (13 / 12) ** 0.5]),
    ],
)
def test_numbers_get_their_range_mean_median_and_standard_deviation(exports, key, expected):
    assert list(exports.summary()["questions"][key]["statistics"].values()) == pytest.approx(
        expected
    )


def test_changed_answers_unticked_boxes_and_withdrawn_people_do_not_count(server):
    survey = create_survey(server["admin"], question("hours", "INTEGER"), item("drinks", CHOICES))
    leaving, unticked = add_participant(server), [{"code": "tea", "boolValue": False}]
    for name, hours in (("ana", 100), ("ana", 5), ("ben", 8), (leaving, 900)):
        given = answer("hours", numberValue=hours), answer("drinks", choices=unticked)
        save(server, name, survey, *given)
    server[leaving].mutate("informedConsentSet", consent=False)

    questions = Exports(server, "admin", survey).summary()["questions"]

    assert list(questions["hours"]["statistics"].values()) == pytest.approx(
        [5, 8, 6.5, 6.5, 4.5**0.5]
    )
    assert counts(questions["drinks"]) == (2, {"tea": 0, "milk": 0, "other": 0})


def test_a_coordinator_gets_their_sites_figures(server, diary):
    questions = Exports(server, "north-coordinator", diary).summary()["questions"]

    assert counts(questions["naps"]) == (2, {"true": 2, "false": 0})
    assert questions["wakings"]["statistics"]["maximum"] == 2


def test_a_researcher_gets_no_identifying_question(server, diary):
    assert list(Exports(server, "researcher", diary).summary()["questions"]) == [
        *("naps", "side", "drinks", "wakings", "change", "rest", "bedtime", "pension", "quiet"),
        "dose",
    ]


def test_the_statements_grow_with_neither_questions_nor_responses(server, exports):
    small = Exports(server, "admin", create_survey(server["admin"], item("side", CHOICE)))

    # The first use of a survey reads its definitions too.
    small.summary(), exports.summary()
    with server.statements() as few:
        small.summary()
    with server.statements() as many:
        exports.summary()

    assert len(many) == len(few) <= 6
    assert len([statement for statement in many if " answers " in statement]) == 1
