import pytest

from tests.surveys.building import BOOL, asking, refusal, survey_input

LIMITS = "question { limits { minimum maximum decimalPlaces unit maxLength pattern } }"
SCALE = asking("SCALE", minimum="0", maximum="10")


def faults(server, *questions):
    """For each question of one survey, its problems."""
    items = [{"question": question, "required": False} for question in questions]
    found = [[] for _ in questions]
    for error in refusal(server, "admin", "surveyCreate", input=survey_input(*items)):
        code, path = error.split()
        _, _, index, _, member = path.split(".", 4)
        found[int(index)].append(member if code == "INVALID" else f"{code} {member}")
    return found


@pytest.mark.parametrize(
    "question",
    [
        asking("DECIMAL", minimum="0", maximum="250.5", decimalPlaces=0, unit="kg"),
        asking("DATE", minimum="1900-01-01", maximum="today"),
        asking("TEXT", maxLength=7, pattern=r"\d{3}-\pL+"),
        asking("EMAIL"),
    ],
)
def test_limits_come_back_as_they_were_given(admin, question):
    limits = admin.mutate("questionCreate", LIMITS, input=question)["question"]["limits"]

    assert {name: x for name, x in limits.items() if x is not None} == question["limits"]


def test_a_limit_that_does_not_fit_its_question_is_named(server):
    cases = [
        (asking("BOOL", minimum="0"), "minimum"),
        (asking("TEXT", maximum="9"), "maximum"),
        (asking("INTEGER", decimalPlaces=1), "decimalPlaces"),
        (asking("DATE", unit="days"), "unit"),
        (asking("EMAIL", pattern=".*"), "pattern"),
        (asking("INTEGER", maxLength=3), "maxLength"),
        (asking("INTEGER", minimum="1.5"), "minimum"),
        (asking("INTEGER", maximum="1e999"), "maximum"),
        (asking("DECIMAL", minimum="NaN"), "minimum"),
        (asking("DECIMAL", minimum=""), "minimum"),
        (asking("DECIMAL", minimum="10", maximum="9"), "maximum"),
        (asking("DECIMAL", decimalPlaces=-1), "decimalPlaces"),
        (asking("DECIMAL", unit=" "), "unit"),
        (asking("DATE", minimum="31/01/2030"), "minimum"),
        (asking("DATE", maximum="now"), "maximum"),
        (asking("TIME", minimum="22:00", maximum="06:00"), "maximum"),
        (asking("DATE_TIME", minimum="2030-01-01T00:00"), "minimum"),
        (asking("TEXT", maxLength=0), "maxLength"),
        (asking("SCALE", minimum="1"), "maximum"),
    ]

    found = faults(server, *(question for question, _ in cases))

    assert found == [[f"limits.{member}"] for _, member in cases]


def test_a_pattern_that_needs_backtracking_or_is_huge_is_refused(server):
    patterns = [r"(a)\1", "(?=a)a", "(", "a{1001}", "(a{999}){999}", ".{0,999}", "a" * 2_001]

    found = faults(server, *(asking("TEXT", pattern=pattern) for pattern in patterns))

    assert found == [["limits.pattern"]] * len(patterns)


def test_a_scales_labels_name_its_points(server, admin):
    def labelled(*codes):
        return SCALE | {"choices": [{"code": code, "text": "A label"} for code in codes]}

    made = admin.mutate(
        "questionCreate", "question { choices { code } }", input=labelled("0", "10")
    )

    assert made["question"]["choices"] == [{"code": "0"}, {"code": "10"}]
    wrong = [labelled(code) for code in ("11", "-1", "2.5", "worst", None)]
    assert faults(server, *wrong) == [["choices.0.code"]] * 5


def test_the_types_that_can_name_or_date_a_person_are_identifying_by_default(admin):
    def is_identifying(question):
        made = admin.mutate("questionCreate", "question { isIdentifying }", input=question)
        return made["question"]["isIdentifying"]

    assert all(is_identifying(asking(x)) for x in ("TEXT", "EMAIL", "PHONE", "DATE", "DATE_TIME"))
    assert not any(map(is_identifying, (BOOL, SCALE, *map(asking, ("INTEGER", "DECIMAL", "TIME")))))
