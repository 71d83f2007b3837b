import pytest

from tests.importing.files import dictionary, field, items_of, read, shown, ticked, warnings_at

FIELDS = [
    field("a", "radio", choices="1, One | 2, Two | 03, Three | notSure, Not sure"),
    field("box", "checkbox", choices="1, One | -3, Minus | x, Ex"),
    field("yes", "yesno"),
    field("n", validation="number"),
    field("day", validation="date_dmy"),
    field("sum", "calc", choices="[n] + 1"),
]
LATER = [field("m", validation="integer", form="later"), field("t", form="later")]


def with_logic(logic):
    return read(dictionary(*FIELDS, field("q", logic=logic, required="y"), *LATER))


def stored(key, value):
    members = {
        "a": "choice",
        "yes": "bool",
        "n": "number",
        "m": "number",
        "day": "date",
        "t": "text",
    }
    return ticked(*value) if key == "box" else {members[key]: value}


@pytest.mark.parametrize(
    ("logic", "showing", "hiding"),
    [
        ("[a] = '1'", {"a": "1"}, {}),
        ('[A]="1"', {"a": "1"}, {"a": "2"}),
        ("[a] = 3", {"a": "03"}, {"a": "1"}),
        ("[a] = ‘notSure’", {"a": "notSure"}, {"a": "1"}),
        ("[a] != '1'", {}, {"a": "1"}),
        ("[a] <> ''", {"a": "2"}, {}),
        ('[a] = ""', {}, {"a": "2"}),
        ("[a] >= 2", {"a": "03"}, {"a": "notSure"}),
        ("2 < [n]", {"n": 10}, {"n": 2}),
        ("[n] < '5'", {"n": 0}, {}),
        ("[n] = -1.50", {"n": -1.5}, {"n": 1.5}),
        ("[n] > [m]", {"n": 10, "m": 9}, {"n": 10}),
        ("[n] = [m]", {}, {"n": 1}),
        ("[box(-3)] = '1'", {"box": ["-3"]}, {"box": ["1"]}),
        ("[box(x)]", {"box": ["x"]}, {}),
        ("[box(1)] = '0'", {}, {"box": ["1"]}),
        ("[yes] = '0'", {"yes": False}, {}),
        ("[yes]", {"yes": True}, {"yes": False}),
        ("[day] > '2020-01-31'", {"day": "2020-02-01"}, {"day": "2020-01-31"}),
        ("[t] = 'a # b or c'", {"t": "a # b or c"}, {"t": "a"}),
        ("[a] = 1 or [a] = 2 AND [yes] = 1", {"a": "1"}, {"a": "2"}),
        ("([a] = 1 || [a] = 2) && [yes] = 1", {"a": "1", "yes": True}, {"a": "1"}),
        ("# adults' only\n[n] >= 18 // not [a]\nor\n[yes] = true", {"yes": True}, {"n": 17}),
        ("not([a] = 1)", {}, {"a": "1"}),
        ("isblankormissingcode([n])", {}, {"n": 0}),
        ("[event-name][a][current-instance] = '1'", {"a": "1"}, {"a": "2"}),
    ],
)
def test_logic_keeps_its_meaning(logic, showing, hiding):
    found = with_logic(logic)

    cases = ({key: stored(key, x) for key, x in each.items()} for each in (showing, hiding))
    assert ["q" in shown(found, **values) for values in cases] == [True, False]
    assert (warnings_at(found, "(q)"), items_of(found)["q"].required) == ("", True)


@pytest.mark.parametrize(
    ("logic", "cause"),
    [
        ("[event-name] = 'one'", "smart variable"),
        ("[visit_arm_1][a] = '1'", "another event"),
        ("datediff([day], 'today', 'y') > 18", "`datediff`"),
        ("[n] + [m] > 3", "calculates"),
        ("[sum] > 3", "`sum` takes no answer"),
        ("[gone] = 1", "`gone` is no field"),
        ("[box] = 1", "one of its boxes"),
        ("[day] > ''", "less than a blank"),
        ("[box(1)] <> ''", "not with 1 or 0"),
        ("([a] = 1", "parenthesis"),
        ("[q] = ''", "own answer"),
        ("[day] > 'spring'", "does not fit"),
        ("__import__('os').getcwd()", "cannot be read"),
        pytest.param("(" * 2000 + "[a] = 1" + ")" * 2000, "too deeply", id="deep"),
        pytest.param(" or ".join(["[n] = 1"] * 1001), "too large", id="large"),
    ],
)
def test_other_logic_is_kept_with_a_warning_and_blocks_nobody(logic, cause):
    found = with_logic(logic)

    item = items_of(found)["q"]
    assert (found.condition_count, item.required, item.unsupported[0].source) == (0, False, logic)
    assert cause in warnings_at(found, "row 8 (q)")


def test_a_test_for_a_code_that_is_no_choice_never_holds_and_is_named():
    found = with_logic("[a] = '7'")

    assert "q" not in shown(found, a={"choice": "1"})
    assert "`7`" in warnings_at(found, "row 8")


def test_a_test_of_a_box_for_its_own_code_never_holds_and_is_named():
    found = with_logic("[box(-3)] = '-3'")

    assert "q" not in shown(found, box=ticked("-3"))
    assert "`box(-3)` for `-3`" in warnings_at(found, "row 8")


def test_of_two_fields_that_depend_on_each_other_one_keeps_its_logic():
    found = read(dictionary(field("a", logic="[b] = ''"), field("b", logic="[a] = ''")))
    assert (found.condition_count, "own answer" in warnings_at(found, "row")) == (1, True)
