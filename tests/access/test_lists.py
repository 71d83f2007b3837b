"""Lists, counts, filters and single objects agree on what a caller sees."""

import pytest

from tests.access import cast

NORTH = ["subject", "neighbour"]
EVERYONE = [*NORTH, "southerner"]
SEES = {
    "subject": ["subject"],
    "southerner": ["southerner"],
    "admin": EVERYONE,
    "coordinator-here": NORTH,
    "doctor-elsewhere": ["southerner"],
    "doctor-everywhere": EVERYONE,
    "researcher-here": NORTH,
    "researcher-and-coordinator-elsewhere": EVERYONE,
}


def whole_list(world, caller, field, selection):
    """Pages two rows at a time, and holds each page's count against the rows."""
    rows, counts, cursor = [], set(), None
    page = f"totalCount pageInfo {{ hasNextPage endCursor }} nodes {{ {selection} }}"
    while True:
        found = world.read(caller, f"{{ {field}(first: 2, after: $at) {{ {page} }} }}", at=cursor)
        rows += found["nodes"]
        counts.add(found["totalCount"])
        cursor = found["pageInfo"]["endCursor"]
        if not found["pageInfo"]["hasNextPage"]:
            assert counts == {len(rows)}
            return rows


def usernames(world, participants):
    names = {world.ids[username]: username for username in cast.PARTICIPANTS}
    return [names[participant["id"]] for participant in participants]


def in_order(world, caller, names):
    """They were enrolled on one day, so a researcher gets them by their ids."""
    return sorted(names, key=world.ids.get) if caller.startswith("researcher") else names


def filtered(world, field, selection, condition, caller="admin", **ids):
    page = f"totalCount nodes {{ {selection} }}"
    found = world.read(caller, f"{{ {field}(filter: {{{condition}}}) {{ {page} }} }}", **ids)
    assert found["totalCount"] == len(found["nodes"])
    return found["nodes"]


def participants(world, condition, caller="admin", **ids):
    return usernames(world, filtered(world, "participants", "id", condition, caller, **ids))


def respondents(world, condition, caller="admin", **ids):
    found = filtered(world, "responses", "participant { id }", condition, caller, **ids)
    return usernames(world, [response["participant"] for response in found])


@pytest.mark.parametrize("caller", SEES)
def test_by_id_in_a_list_and_nested_the_decision_is_the_same(shared_world, caller):
    world, seen = shared_world, SEES[caller]
    listed = whole_list(world, caller, "participants", "id responses { totalCount nodes { id } }")
    responses = whole_list(world, caller, "responses", "id")

    assert usernames(world, listed) == in_order(world, caller, seen)
    assert [each["responses"]["totalCount"] for each in listed] == [2] * len(seen)
    nested = [node for each in listed for node in each["responses"]["nodes"]]
    if caller.startswith("researcher"):
        nested.sort(key=lambda node: node["id"])
    assert nested == responses
    for name in EVERYONE:
        participant = world.read(caller, f"{{ participant(id: ${name}) {{ id }} }}")
        response = world.read(caller, f"{{ response(id: ${name}_response) {{ id }} }}")
        assert (participant is not None, response in responses) == (name in seen, name in seen)
        assert (response is not None) == (name in seen)


@pytest.mark.parametrize(
    ("condition", "caller", "expected"),
    [
        ("siteId: $north", "admin", NORTH),
        ("siteId: $south", "coordinator-here", []),
        ("siteId: $office", "admin", []),
        ("studyId: $southerner_study_id", "researcher-everywhere", ["southerner"]),
        ("studyId: $southerner_study_id, siteId: $north", "admin", []),
        ('search: "INES  quill"', "admin", ["subject"]),
        ('search: "inès brambleworth"', "admin", []),
        ('search: "neighbour@example"', "doctor-here", ["neighbour"]),
        ('search: "%"', "admin", []),
        ('search: "_"', "admin", []),
        ('search: " "', "researcher-here", NORTH),
        ("search: null, siteId: null", "admin", EVERYONE),
    ],
)
def test_a_filter_narrows_the_participants_that_the_caller_sees(
    shared_world, condition, caller, expected
):
    assert participants(shared_world, condition, caller) == in_order(shared_world, caller, expected)


def test_a_study_id_matches_as_people_type_it(shared_world):
    typed = f" {shared_world.ids['subject_study_id'].lower()} "

    assert participants(shared_world, "studyId: $typed", typed=typed) == ["subject"]


def test_a_search_of_too_many_words_is_refused_and_not_cut_short(shared_world):
    operation = "{ participants(filter: {search: $words}) { totalCount } }"

    reply = shared_world.send("admin", operation, words="e " * 10 + "quillfeather")

    assert (reply.data, reply.codes) == ({"participants": None}, ["BAD_USER_INPUT"])
    assert "filter.search" in reply.errors[0]["message"]
    assert shared_world.read("admin", operation, words="e " * 10) == {"totalCount": 3}


def test_since_includes_its_instant_and_before_does_not(shared_world):
    world = shared_world
    at = world.read("admin", "{ participant(id: $neighbour) { enrolledAt } }")["enrolledAt"]
    assert participants(world, "enrolledSince: $at", at=at) == ["neighbour", "southerner"]
    assert participants(world, "enrolledBefore: $at", at=at) == ["subject"]

    at = world.read("admin", "{ response(id: $neighbour_response) { updatedAt } }")["updatedAt"]
    later = respondents(world, "surveyId: $survey, updatedSince: $at", at=at)
    assert later == ["neighbour", "southerner"]
    assert respondents(world, "surveyId: $survey, updatedBefore: $at", at=at) == ["subject"]


@pytest.mark.parametrize(
    ("condition", "caller", "expected"),
    [
        ("surveyId: $survey", "coordinator-here", NORTH),
        ("surveyId: $old_survey", "admin", []),
        ("participantId: $neighbour", "researcher-here", ["neighbour"] * 2),
        ("participantId: $neighbour", "subject", []),
        ("siteId: $south", "admin", ["southerner"] * 2),
        ("siteId: $south", "researcher-here", []),
        ("siteId: $south, participantId: $subject", "admin", []),
        ("status: NEW", "admin", []),
    ],
)
def test_a_filter_narrows_the_responses_that_the_caller_sees(
    shared_world, condition, caller, expected
):
    assert respondents(shared_world, condition, caller) == expected


def test_responses_are_filtered_by_status_at_the_root_and_under_a_participant(world):
    world.answer("neighbour", world.ids["survey"], inProgress=True)
    nested = "{ participants { nodes { responses(filter: {status: COMPLETED}) { totalCount } } } }"

    assert respondents(world, "status: IN_PROGRESS") == ["neighbour"]
    counts = [each["responses"]["totalCount"] for each in world.read("admin", nested)["nodes"]]
    assert counts == [2, 1, 2]


@pytest.mark.parametrize(
    ("caller", "consenting", "withdrawn"),
    [
        ("coordinator-here", ["neighbour"], ["subject"]),
        ("researcher-here", ["neighbour"], []),
        ("researcher-and-coordinator-elsewhere", ["neighbour"], ["southerner"]),
    ],
)
def test_the_consent_filter_shows_a_withdrawal_only_to_those_who_act_on_it(
    world, caller, consenting, withdrawn
):
    world.withdraw("subject")
    world.withdraw("southerner")

    assert participants(world, "hasInformedConsent: true", caller) == consenting
    assert participants(world, "hasInformedConsent: false", caller) == withdrawn
