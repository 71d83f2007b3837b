import pytest

from tests.fieldwork.interviewing import (
    ENOUGH,
    HERE,
    add_study,
    going_on,
    read,
    refused,
    save,
    seed,
)
from tests.harness.client import examples

EVERYTHING = {
    "knows": 12,
    "naps": True,
    "nap_hours": 1.5,
    "side": "left",
    "drinks": {"tea": True, "other": "Água"},
    "wakes": "<b>Trucks</b> 🚚\nand rain",
    "mood": 4,
    "date": "2030-01-31",
    "time": "09:30:00",
    "date_time": "2030-01-31T09:30:00+00:00",
    "email": "someone@example.org",
    "phone": "+12065550123",
    "household": [
        {"age": 40, "works": False, "pets": [{"pet": "Dog"}, {"pet": "Rat"}]},
        {},
        {"age": 6},
    ],
}


@pytest.fixture(scope="module")
def begun(server):
    """An interview in progress, which no test changes."""
    return save(server, seed(add_study(server), {"knows": 3, "side": "left"}, inProgress=True))


def errors_of(server, wanted):
    with server.unchanged():
        reply = server["volunteer"].attempt("interviewSave", "interview { id }", input=wanted)
    assert reply.errors == []
    assert reply.data["interviewSave"]["interview"] is None
    return reply.data["interviewSave"]["userErrors"]


def test_every_type_of_answer_comes_back_as_it_was_saved(server, study):
    saved = save(server, seed(study, EVERYTHING))

    assert saved["responses"] == read(server, saved)["responses"] == EVERYTHING


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ({"naps": False, "knows": 0}, {"naps": False, "knows": 0}),
        ({"drinks": ["milk", "tea"]}, {"drinks": ["tea", "milk"]}),
        ({"drinks": []}, {"drinks": []}),
        ({"drinks": {"tea": True, "milk": None, "other": " "}}, {"drinks": ["tea"]}),
        ({"phone": "(206) 555-0123", "mood": 2.0}, {"phone": "+12065550123", "mood": 2}),
        ({"wakes": " ", "side": "", "naps": None, "household": [{"age": None}]}, {}),
    ],
)
def test_what_a_form_sends_is_kept_in_one_form(server, study, sent, kept):
    assert save(server, seed(study, ENOUGH | sent))["responses"] == ENOUGH | kept


@pytest.mark.parametrize(
    ("misfit", "code", "key"),
    [
        ({"knows": "many"}, "INVALID", "knows"),
        ({"knows": True}, "INVALID", "knows"),
        ({"knows": 2.5}, "INVALID", "knows"),
        ({"knows": 501}, "OUT_OF_RANGE", "knows"),
        ({"knows": 1e300}, "OUT_OF_RANGE", "knows"),
        ({"knows": None}, "REQUIRED", "knows"),
        ({"naps": "Yes", "nap_hours": 1}, "INVALID", "naps"),
        ({"naps": True}, "REQUIRED", "nap_hours"),
        ({"naps": False, "nap_hours": 1}, "NOT_SHOWN", "nap_hours"),
        ({"side": "back"}, "NOT_FOUND", "side"),
        ({"drinks": "tea"}, "INVALID", "drinks"),
        ({"drinks": [["tea"]]}, "INVALID", "drinks"),
        ({"drinks": ["tea", "tea"]}, "DUPLICATE", "drinks"),
        ({"drinks": {"tea": "hot"}}, "INVALID", "drinks"),
        ({"date": "2030-02-30"}, "INVALID", "date"),
        ({"email": "nobody"}, "INVALID", "email"),
        ({"height": 180}, "NOT_FOUND", "height"),
        ({"age": 30}, "NOT_FOUND", "age"),
        ({"household": {"age": 3}}, "INVALID", "household"),
        ({"household": [{"mood": 3}]}, "NOT_FOUND", "mood"),
        ({"household": [{}] * 1000 + [{"age": 3}]}, "OUT_OF_RANGE", "age"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_answer_that_does_not_fit_names_its_key_and_the_last_save_stays(
    server, begun, misfit, code, key
):
    [error] = errors_of(server, going_on(begun, ENOUGH | misfit))

    assert (error["code"], error["itemKey"], error["path"]) == (code, key, ["input", "responses"])
    assert f"`{key}`" in error["message"]


@pytest.mark.parametrize(
    ("second", "place"),
    [
        ({"age": "six"}, "2"),
        ({"age": 6.5}, "2"),
        ({"age": 30}, "2"),
        ({"pets": [{"pet": 1}]}, "2.1"),
    ],
)
def test_an_error_in_a_repeating_section_names_its_repetition_once(server, begun, second, place):
    [error] = errors_of(server, going_on(begun, ENOUGH | {"household": [{"age": 1}, second]}))

    assert error["message"].count(f"(repetition {place})") == 1


def test_all_the_faults_of_a_save_are_listed_together(server, begun):
    wrong = going_on(begun, {"knows": -1, "naps": 1}, coordinates={"latitude": 91, "longitude": 0})

    assert [(x["code"], x["itemKey"]) for x in errors_of(server, wrong)] == [
        ("OUT_OF_RANGE", None),
        ("INVALID", "naps"),
        ("OUT_OF_RANGE", "knows"),
    ]


def test_responses_are_an_object_of_a_size_that_a_survey_can_have(server, begun):
    crowd = {"household": [{"age": 1}] * 10_001}

    assert refused(server, going_on(begun, [ENOUGH])) == ["INVALID input.responses"]
    assert refused(server, going_on(begun, crowd)) == ["TOO_LONG input.responses"]


@pytest.mark.parametrize("responses", [{"wakes": "a\x00b"}, {"wa\x00kes": "a"}])
def test_text_that_cannot_be_stored_names_its_field(server, begun, responses):
    variables = {"input": going_on(begun, responses, inProgress=True)}
    with server.unchanged():
        reply = server["volunteer"].send(examples()["SaveInterview"], variables, "SaveInterview")

    assert "INTERNAL" not in reply.codes
    assert "responses" in reply.http.text


def test_a_save_replaces_the_answers_so_one_that_is_now_hidden_is_gone(server, study):
    napping = {"knows": 3, "naps": True, "nap_hours": 2, "household": [{"age": 1}, {"age": 2}]}
    first = save(server, seed(study, napping, inProgress=True))

    awake = {"knows": 3, "naps": False, "household": [{"age": 2}]}
    assert save(server, going_on(first, awake))["responses"] == awake


def test_an_interview_in_progress_says_which_required_answers_are_open(server, study):
    partial = {"naps": True, "household": [{"age": 3}, {"age": 30}]}

    assert save(server, seed(study, partial, inProgress=True))["progress"]["openRequired"] == [
        {"key": "knows", "repetition": []},
        {"key": "nap_hours", "repetition": []},
        {"key": "works", "repetition": [2]},
    ]


@pytest.mark.parametrize(("latitude", "longitude"), [(0, 0), (-90, 180), (90, -180)])
def test_coordinates_stay_until_others_are_given(server, study, latitude, longitude):
    place = {"latitude": latitude, "longitude": longitude}
    first = save(server, seed(study, coordinates=place, inProgress=True))
    second = save(server, going_on(first, inProgress=True))

    assert first["coordinates"] == second["coordinates"] == place
    assert save(server, going_on(second, coordinates=HERE))["coordinates"] == HERE


def test_coordinates_out_of_range_are_refused(server, study):
    assert refused(server, seed(study, coordinates={"latitude": -90.01, "longitude": 180.01})) == [
        "OUT_OF_RANGE input.coordinates.latitude",
        "OUT_OF_RANGE input.coordinates.longitude",
    ]
