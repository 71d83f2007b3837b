"""A file holds what its caller could query, and a link lasts no longer than the right to it."""

import io
import json
import zipfile

import pytest

from tests.access import cast
from tests.access.world import identified

NORTH = {"subject", "neighbour"}
EVERYONE = {*NORTH, "southerner"}
# Whose responses a caller exports, and of whom among those the identifying answers too.
EXPORTS = {
    "subject": ({"subject"}, {"subject"}),
    "admin": (EVERYONE, EVERYONE),
    "coordinator-here": (NORTH, NORTH),
    "doctor-elsewhere": ({"southerner"}, {"southerner"}),
    "researcher-here": (NORTH, set()),
    "researcher-everywhere": (EVERYONE, set()),
    "researcher-and-coordinator-elsewhere": (EVERYONE, {"southerner"}),
}
WITH_ROWS = ("WIDE", "LONG", "FHIR")


def exported(world, caller, format):
    return world.download(caller, f"responsesExport(surveyId: $survey, format: {format})").text


def respondents(world, text):
    return {name for name in cast.PARTICIPANTS if world.ids[f"{name}_study_id"] in text}


def own_copy(world, caller):
    archive = zipfile.ZipFile(io.BytesIO(world.download(caller, "myDataExport").content))
    return archive.read("data.json").decode()


@pytest.mark.parametrize("format", WITH_ROWS)
@pytest.mark.parametrize("caller", EXPORTS)
def test_an_export_identifies_only_those_whom_the_caller_may_name(shared_world, caller, format):
    text = exported(shared_world, caller, format)

    assert (respondents(shared_world, text), identified(shared_world, text)) == EXPORTS[caller]


def test_a_researchers_codebook_and_progress_leave_out_identifying_questions(shared_world):
    progress = "{ response(id: $subject_response) { progress { shown { key } } } }"
    for caller, keys in (("doctor-here", ["naps", "street"]), ("researcher-here", ["naps"])):
        codebook = exported(shared_world, caller, "CODEBOOK")
        assert [key for key in ("naps", "street") if key in codebook] == keys
        assert [x["key"] for x in shared_world.read(caller, progress)["progress"]["shown"]] == keys


def test_a_withdrawal_takes_a_person_out_of_the_summary_and_of_a_link_made_before(world):
    summary = "{ surveySummary(surveyId: $survey) { responseCount questions { answerCount } } }"
    readers = ("admin", "researcher-everywhere")
    links = [world.link(each, "responsesExport(surveyId: $survey)") for each in readers]

    world.withdraw("subject")

    for reader, link in zip(readers, links, strict=True):
        assert respondents(world, world.follow(link).text) == {"neighbour", "southerner"}
        figures = world.read(reader, summary)
        assert {figures["responseCount"], *(x["answerCount"] for x in figures["questions"])} == {2}
    assert respondents(world, exported(world, "subject", "WIDE")) == {"subject"}
    assert "2 Larkspur Lane" in own_copy(world, "subject")


@pytest.mark.parametrize("caller", ["subject", "admin", "coordinator-here", "volunteer"])
def test_ones_own_copy_is_about_nobody_else(shared_world, caller):
    world, text = shared_world, own_copy(shared_world, caller)

    assert json.loads(text)["account"]["username"] == caller
    assert identified(world, text) == respondents(world, text) == {caller} & EVERYONE
    users = {str(row["id"]) for row in world.server.sql("SELECT id FROM users")}
    assert {each for each in users if each in text} == {world.user_id(caller)}
    assert world.ids["interview"] not in text
    assert "viaduct" not in text


@pytest.mark.parametrize(
    ("caller", "call"),
    [
        ("researcher-here", "responsesExport(surveyId: $survey)"),
        ("admin", "surveyExport(id: $draft, format: FHIR)"),
        ("manager", "fieldStudyExport(id: $field_study)"),
        ("manager", "fieldStudyPicture(id: $field_study)"),
        ("manager", "couponSheet(interviewId: $interview)"),
    ],
)
def test_a_link_stops_working_with_the_privilege_that_gave_it(world, caller, call):
    link = world.link(caller, call)
    assert world.follow(link).status_code == 200

    # The manager keeps each permission, for their own interviews.
    owner = world.user_id(caller)
    world.server.sql("DELETE FROM privileges WHERE user_id = $1 AND scope <> 'field'", owner)
    world.server.sql("UPDATE privileges SET target_id = user_id WHERE user_id = $1", owner)

    reply = world.follow(link)
    assert (reply.status_code, reply.headers.get("content-disposition")) == (403, None)


def test_the_link_to_ones_own_copy_ends_with_the_sign_in(world):
    link = world.link("subject", "myDataExport")

    world["subject"].mutate("signOut")

    assert world.follow(link).status_code == 403
