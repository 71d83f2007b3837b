"""What a survey's conditions must be like to be saved, and how a front end reads them."""

import pytest

from tests.surveys.building import (
    CHOICE,
    CHOICES,
    asking,
    create_survey,
    display,
    exceeded_limit,
    item,
    question_of,
    refusal,
    section,
    survey_input,
    when,
)

NAPS = when("naps")["condition"]
ASKED = [item("naps"), item("side", CHOICE), item("drinks", CHOICES), item("on", asking("DATE"))]


def negated(depth):
    return {"operator": "NOT", "operands": [negated(depth - 1)]} if depth > 1 else NAPS


def under(condition):
    return survey_input(item("naps"), item() | {"condition": condition})


def condition_of(admin, condition, selection):
    selection = f"survey {{ items {{ condition {{ {selection} }} }} }}"
    first, second = admin.mutate("surveyCreate", selection, input=under(condition))["survey"][
        "items"
    ]
    assert first["condition"] is None
    return second["condition"]


def test_a_front_end_reads_a_condition_by_node_or_as_one_tree(admin):
    same = {"operator": "NOT_EQUALS", "key": "naps", "otherKey": "naps"}
    given = {"operator": "ANY", "operands": [NAPS, same]}

    found = condition_of(admin, given, "tree operator key operands { operator key value otherKey }")

    assert found == {
        "tree": given,
        "operator": "ANY",
        "key": None,
        "operands": [NAPS | {"otherKey": None}, same | {"value": None}],
    }


def test_a_condition_nests_to_the_limit_and_no_deeper(server, admin):
    assert condition_of(admin, negated(32), "tree") == {"tree": negated(32)}
    assert exceeded_limit(server, "admin", "surveyCreate", input=under(negated(33))) == (
        "COHORTGATE_MAX_NESTING"
    )


def test_a_condition_has_a_thousand_parts_at_most(server, admin):
    admin.mutate("surveyCreate", input=under({"operator": "ANY", "operands": [NAPS] * 999}))

    too_wide = under({"operator": "ANY", "operands": [NAPS] * 1_000})
    assert refusal(server, "admin", "surveyCreate", input=too_wide) == [
        "TOO_LONG input.items.1.condition"
    ]


def test_every_fault_of_a_condition_is_named_with_its_place(server):
    answered = when("naps", "ANSWERED")["condition"]
    cases = [
        (when("nap")["condition"], "NOT_FOUND", ".key"),
        ({"operator": "LESS", "key": "on", "otherKey": "off"}, "NOT_FOUND", ".otherKey"),
        ({"operator": "NOT", "operands": [NAPS | {"key": ""}]}, "NOT_FOUND", ".operands.0.key"),
        ({"operator": "ANSWERED"}, "REQUIRED", ".key"),
        (answered | {"key": "note"}, "INVALID", ".key"),
        (answered | {"value": "true"}, "INVALID", ""),
        (answered | {"operator": "EQUALS"}, "INVALID", ""),
        (NAPS | {"otherKey": "side"}, "INVALID", ""),
        (NAPS | {"operands": [NAPS]}, "INVALID", ".operands"),
        (NAPS | {"operator": "ALL"}, "INVALID", ""),
        ({"operator": "NOT"}, "INVALID", ".operands"),
        (when("side", "EQUALS", "Left")["condition"], "INVALID", ".value"),
        (when("side", "INCLUDES", "left")["condition"], "INVALID", ".operator"),
        (when("drinks", "EQUALS", "tea")["condition"], "INVALID", ".operator"),
        (when("drinks", "INCLUDES", "gin")["condition"], "INVALID", ".value"),
        ({"operator": "LESS", "key": "on", "otherKey": "side"}, "INVALID", ".otherKey"),
    ]
    items = [item() | {"condition": condition} for condition, *_ in cases]

    found = refusal(
        server, "admin", "surveyCreate", input=survey_input(*items, *ASKED, display("note"))
    )

    assert found == sorted(
        f"{code} input.items.{index}.condition{member}"
        for index, (_, code, member) in enumerate(cases)
    )


def test_a_condition_on_a_question_from_the_bank_is_checked_against_its_choices(server, admin):
    side = item("side", question_of(create_survey(admin, item("side", CHOICE)), "side")["id"])

    create_survey(admin, side, item() | when("side", "EQUALS", "left"))

    wrong = survey_input(side, item() | when("side", "EQUALS", "back"))
    assert refusal(server, "admin", "surveyCreate", input=wrong) == [
        "INVALID input.items.1.condition.value"
    ]


@pytest.mark.parametrize(
    ("items", "circle"),
    [
        ([item("a") | when("a")], "a"),
        ([item("a") | when("b"), item("b") | when("c"), item("c") | when("a")], "abc"),
        ([section("a", "Night", item("b")) | when("b")], "ab"),
        ([item("a") | when("b") | {"followUps": [item("b")]}], "ab"),
        ([section("a", "Night", item("b")) | when("c"), item("c") | when("b")], "abc"),
    ],
)
def test_a_cycle_is_refused_with_its_keys(server, admin, items, circle):
    with server.unchanged():
        reply = admin.attempt("surveyCreate", input=survey_input(*items, isDraft=True))

    (error,) = reply.data["surveyCreate"]["userErrors"]
    assert (error["code"], error["path"][-1]) == ("INVALID", "condition")
    assert set(error["message"].split(": ")[1].rstrip(".").split(" → ")) == set(circle)


def test_a_draft_cannot_lose_a_question_that_a_condition_names(server, admin):
    why = item("why") | when("naps")
    draft = create_survey(admin, item("naps"), why, isDraft=True)

    assert refusal(server, "admin", "surveyUpdate", id=draft["id"], items=[why]) == [
        "NOT_FOUND items.0.condition.key"
    ]
