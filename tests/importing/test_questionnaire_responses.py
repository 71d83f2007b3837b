"""`questionnaireResponseSubmit`."""

from uuid import UUID

import pytest

from tests.importing.files import SLEEP_ITEMS, item, options, questionnaire, translation
from tests.importing.steps import import_file, published, refused, submit, values


def answered(link_id, *answers):
    return {"linkId": link_id, "answer": list(answers)}


def group(link_id, *items):
    return {"linkId": link_id, "item": list(items)}


def response(*items, status="completed"):
    return {"resourceType": "QuestionnaireResponse", "status": status, "item": list(items)}


NAPS, NO_NAPS = (answered("naps", {"valueBoolean": x}) for x in (True, False))
LENGTH = answered("length", {"valueInteger": 20})


@pytest.fixture(scope="module")
def survey_id(server):
    twice = [item(key, "group", item("phone")) for key in ("home", "work")]
    return published(server, questionnaire(*SLEEP_ITEMS, *twice))


def test_a_response_to_the_source_file_is_stored_and_a_second_replaces_it(server, survey_id):
    sofa = answered("place", {"valueCoding": {"system": "urn:sleep", "code": "sofa"}})
    given = response(
        NAPS,
        group("nap", LENGTH),
        group("nap", answered("length", {"valueInteger": 0}), sofa),
        answered("drinks", {"valueString": "Thé"}, {"valueString": "Cocoa"}),
        answered("/weight", {"valueQuantity": {"value": 70.5, "code": "kg"}}),
        answered(
            "pets",
            {"valueString": "Cat"},
            {"valueString": "Dog", "item": [answered("age", {"valueInteger": 3})]},
        ),
        answered("score", {"valueInteger": 2}),
        group("work", answered("phone", {"valueString": "12"})),
    )

    saved = submit(server, survey_id, given)

    assert saved["status"] == "COMPLETED"
    assert values(saved) == {
        "naps": True,
        "length.1": 20,
        "length.2": 0,
        "place.2": "sofa",
        "drinks": [{"code": "Thé", "textValue": None}, {"code": "other", "textValue": "Cocoa"}],
        "weight": 70.5,
        "pets.1": "Cat",
        "pets.2": "Dog",
        "age.2": 3,
        "phone_2": "12",
    }
    assert values(submit(server, survey_id, response(NO_NAPS))) == {"naps": False}


def test_a_response_in_progress_may_leave_required_questions_open(server):
    survey_id = published(server, questionnaire(*SLEEP_ITEMS))
    assert submit(server, survey_id, response(status="in-progress"))["status"] == "IN_PROGRESS"


MISFITS = [
    (response(NAPS, answered("gone", {"valueString": "a"})), "linkId gone"),
    (response(NAPS, LENGTH), "linkId length: The survey has no such item in this place"),
    (response(NAPS, NAPS), "linkId naps: This does not repeat"),
    (response(answered("naps", {"valueString": "yes"})), "`naps` takes true or false"),
    (response(answered("naps", {"valueBoolean": True, "valueString": "a"})), "one value"),
    (response(), "`naps` needs an answer"),
    (response(NO_NAPS, group("nap", LENGTH)), "hide `length`"),
    (
        response(NAPS, group("nap", answered("length", {"valueInteger": 241}))),
        "`length`: Give a value at most",
    ),
    (
        response(NAPS, answered("/weight", {"valueQuantity": {"value": 9, "code": "g"}})),
        "in kilogram",
    ),
    (
        response(NAPS, answered("/weight", {"valueQuantity": {"value": 9, "comparator": "<"}})),
        "exact",
    ),
    (response(NAPS, answered("drinks", {"valueString": "a"}, {"valueString": "b"})), "one text"),
    (
        response(NAPS, answered("drinks", {"valueCoding": {"system": "urn:x", "code": "milk"}})),
        "another system",
    ),
    (
        response(NAPS, group("pets", answered("age", {"valueInteger": 3}))),
        "under each of its answers",
    ),
    (response(NAPS, answered("photo", {"valueAttachment": {}})), "linkId photo"),
    (response(NAPS, status="entered-in-error"), "`status`"),
    (response(NAPS) | {"questionnaire": f"urn:uuid:{UUID(int=1)}"}, "names another survey"),
    ({"resourceType": "Patient"}, "Give a QuestionnaireResponse"),
    ([1], "must be an object"),
]


@pytest.mark.parametrize(("resource", "message"), MISFITS, ids=[x for _, x in MISFITS])
def test_a_response_that_does_not_fit_stores_nothing(server, survey_id, resource, message):
    [found] = refused(server, survey_id, resource)
    assert message in found


def test_a_draft_takes_no_response(server):
    mira, draft = server["mira"], import_file(server, questionnaire(*SLEEP_ITEMS))["survey"]["id"]
    with server.unchanged():
        errors = mira.user_errors(
            "questionnaireResponseSubmit", surveyId=draft, resource=response(NAPS)
        )
    assert errors == ["NOT_FOUND surveyId"]


def test_an_option_is_found_by_its_text_in_any_language_and_at_any_length(server):
    milk, long = {"valueString": "Leche", "_valueString": translation("en", "Milk")}, "Sí " * 40
    sentence = {"valueCoding": {"display": long}}
    asked = [
        item("drinks", "open-choice", repeats=True, answerOption=[milk]),
        item("agrees", "choice", answerOption=[sentence]),
    ]
    survey_id = published(server, questionnaire(*asked, language="es"))
    given = response(answered("drinks", {"valueString": "Leche"}), answered("agrees", sentence))

    saved = submit(server, survey_id, given | {"questionnaire": f"urn:uuid:{survey_id}|1"})

    assert values(saved) == {"drinks": [{"code": "Leche", "textValue": None}], "agrees": "option-1"}


def test_free_text_is_not_taken_for_the_code_that_it_looks_like(server):
    many = [{"valueCoding": {"code": "2", "display": "10 to 20"}}, *options("none")]
    survey_id = published(server, questionnaire(item("cups", "open-choice", answerOption=many)))

    [found] = refused(server, survey_id, response(answered("cups", {"valueString": "2"})))

    assert "linkId cups: This takes its options only" in found
