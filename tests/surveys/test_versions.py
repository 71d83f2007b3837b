from functools import partial

from tests.accounts.steps import at_once, outcome
from tests.surveys.building import (
    TEXT,
    UNKNOWN_ID,
    change_survey,
    create_survey,
    item,
    question_of,
    refusal,
    replace_survey,
    section,
    survey_input,
)


def status(admin, survey):
    found = admin.query("query ($id: UUID!) { survey(id: $id) { status } }", id=survey["id"])
    return found["survey"] and found["survey"]["status"]


def listed(admin, state):
    found = admin.query(f"{{ surveys(status: {state}, last: 100) {{ nodes {{ id }} }} }}")
    return [node["id"] for node in found["surveys"]["nodes"]]


def profile_id(server):
    found = server[None].query("{ profileSurvey { id } }")["profileSurvey"]
    return found and found["id"]


def test_a_new_survey_is_published_unless_it_is_a_draft(admin):
    published, draft = create_survey(admin), create_survey(admin, isDraft=True)

    assert (published["status"], published["version"]) == ("PUBLISHED", 1)
    assert published["publishedAt"] is not None
    assert (draft["status"], draft["publishedAt"]) == ("DRAFT", None)
    assert listed(admin, "PUBLISHED")[-1] == published["id"]
    assert listed(admin, "DRAFT")[-1] == draft["id"]


def test_the_items_of_a_draft_change_until_it_is_published(server, admin):
    draft = create_survey(admin, section("night", "Night", item("naps")), isDraft=True)
    items = [item("wakes", TEXT), item("naps", question_of(draft, "naps")["id"], required=True)]

    change_survey(admin, "surveyUpdate", draft, items=items)
    published = change_survey(admin, "surveyPublish", draft)

    assert (published["id"], published["status"]) == (draft["id"], "PUBLISHED")
    assert [(each["key"], each["required"]) for each in published["items"]] == [
        ("wakes", False),
        ("naps", True),
    ]
    assert refusal(server, "admin", "surveyUpdate", id=draft["id"], items=items, meta=1) == [
        "CONFLICT items",
        "INVALID meta",
    ]
    with server.unchanged():
        assert change_survey(admin, "surveyPublish", draft) == published


def test_a_refused_update_leaves_the_draft_whole(server, admin):
    draft = create_survey(admin, isDraft=True)
    items = [item("new"), item("new")]

    assert refusal(server, "admin", "surveyUpdate", id=draft["id"], items=items, meta={}) == [
        "DUPLICATE items.1.key"
    ]


def test_a_draft_without_a_question_cannot_be_published(server, admin):
    draft = create_survey(admin, section(None, "To do"), isDraft=True)

    assert refusal(server, "admin", "surveyPublish", id=draft["id"]) == ["REQUIRED id"]


def test_a_new_version_takes_the_place_of_the_old_one(server, admin):
    old = create_survey(admin)
    new = replace_survey(admin, old, name="Sleep, revised")

    assert (new["version"], new["status"], new["name"]) == (2, "PUBLISHED", "Sleep, revised")
    assert new["previousVersion"] == {"id": old["id"], "status": "REPLACED"}
    assert old["id"] not in listed(admin, "PUBLISHED")
    for mutation, arguments in {
        "surveyReplace": {"input": survey_input()},
        "surveyUpdate": {"meta": {}},
        "surveyPublish": {},
        "surveyDelete": {},
        "profileSurveySet": {},
    }.items():
        assert refusal(server, "admin", mutation, id=old["id"], **arguments) == ["OUTDATED id"]
        assert refusal(server, "admin", mutation, id=UNKNOWN_ID, **arguments) == ["NOT_FOUND id"]


def test_a_refused_replacement_leaves_the_old_version_published(server, admin):
    old, bad = create_survey(admin), survey_input(name="")

    assert refusal(server, "admin", "surveyReplace", id=old["id"], input=bad) == [
        "REQUIRED input.name"
    ]


def test_a_drafted_version_replaces_the_old_one_only_when_it_is_published(server, admin):
    old = create_survey(admin)
    draft = replace_survey(admin, old, isDraft=True)

    assert draft["previousVersion"] == {"id": old["id"], "status": "PUBLISHED"}
    for survey in (old, draft):
        errors = refusal(server, "admin", "surveyReplace", id=survey["id"], input=survey_input())
        assert errors == ["CONFLICT id"]
    assert change_survey(admin, "surveyPublish", draft)["previousVersion"]["status"] == "REPLACED"


def test_discarding_a_drafted_version_makes_room_for_another(admin):
    old = create_survey(admin)
    admin.mutate("surveyDelete", id=replace_survey(admin, old, isDraft=True)["id"])

    assert status(admin, old) == "PUBLISHED"
    assert replace_survey(admin, old)["version"] == 2


def test_a_draft_can_be_published_after_its_predecessor_was_deleted(admin):
    old = create_survey(admin, isProfile=True)
    draft = replace_survey(admin, old, isDraft=True)
    admin.mutate("surveyDelete", id=old["id"])

    new = change_survey(admin, "surveyPublish", draft)

    assert (new["status"], new["isProfile"]) == ("PUBLISHED", False)
    assert new["previousVersion"] == {"id": old["id"], "status": "DELETED"}


def test_of_several_replacements_at_once_one_wins(admin):
    old = create_survey(admin)
    replace = partial(outcome, admin, "surveyReplace", id=old["id"], input=survey_input())

    assert sorted(at_once([replace] * 4)) == ["OK", "OUTDATED", "OUTDATED", "OUTDATED"]


def test_a_deleted_survey_is_kept_but_no_longer_found(server, admin):
    old = create_survey(admin)
    new = replace_survey(admin, old)

    assert admin.mutate("surveyDelete", "deletedId", id=new["id"]) == {"deletedId": new["id"]}
    assert (status(admin, old), status(admin, new)) == ("REPLACED", None)
    assert listed(admin, "DELETED")[-1] == new["id"]
    assert refusal(server, "admin", "surveyDelete", id=new["id"]) == ["NOT_FOUND id"]


def test_one_survey_at_most_is_the_profile_survey(server, admin):
    first = create_survey(admin, isProfile=True)
    assert profile_id(server) == first["id"]

    second = create_survey(admin)
    for _ in range(2):
        assert change_survey(admin, "profileSurveySet", second)["isProfile"] is True
        assert profile_id(server) == second["id"]

    for _ in range(2):
        admin.mutate("profileSurveyClear")
        assert profile_id(server) is None
    assert status(admin, second) == "PUBLISHED"


def test_a_draft_cannot_be_made_the_profile_survey(server, admin):
    draft = create_survey(admin, isDraft=True)

    assert refusal(server, "admin", "profileSurveySet", id=draft["id"]) == ["CONFLICT id"]


def test_the_profile_survey_follows_its_versions_and_ends_with_deletion(server, admin):
    second = replace_survey(admin, create_survey(admin, isProfile=True))
    third = replace_survey(admin, second, isDraft=True)
    assert profile_id(server) == second["id"]

    change_survey(admin, "surveyPublish", third)
    assert profile_id(server) == third["id"]

    admin.mutate("surveyDelete", id=third["id"])
    assert profile_id(server) is None


def test_a_deleted_predecessor_is_hidden_from_a_participant(demo):
    admin = demo["admin"]
    old = create_survey(admin)
    draft = replace_survey(admin, old, isDraft=True)
    admin.mutate("surveyDelete", id=old["id"])
    change_survey(admin, "surveyPublish", draft)

    text = "query ($id: UUID!) { survey(id: $id) { previousVersion { name } } }"
    assert demo["participant"].query(text, id=draft["id"]) == {"survey": {"previousVersion": None}}
