"""The trail holds each export, and each read of another's interview."""

import httpx
import pytest

from tests.access.trail import recorded, told, trail_refusing

INTERVIEWS = ("interview", "managers_interview")


def objects(entries):
    return {id for entry in entries for id in entry["object_ids"]}


@pytest.mark.parametrize("format", ["WIDE", "LONG", "FHIR"])
def test_an_export_is_recorded_with_the_people_in_it(shared_world, format):
    world = shared_world
    with recorded(world) as entries:
        world.download("researcher-here", f"responsesExport(surveyId: $survey, format: {format})")

    action = f"read researcher-here response.export.{format.lower()}"
    assert told(entries) == [action, f"{action} neighbour subject"]
    assert objects(entries) == {
        world.ids[name] for name in ("survey", "subject_response", "neighbour_response")
    }


def test_the_download_of_ones_own_copy_is_recorded(shared_world):
    with recorded(shared_world) as entries:
        shared_world.download("subject", "myDataExport")

    assert told(entries) == ["read subject personal_data.export subject"]


@pytest.mark.parametrize(
    ("call", "action", "named"),
    [
        ("fieldStudyExport", "field_study.export.wide", ("field_survey", *INTERVIEWS)),
        ("fieldStudyPicture", "field_study.draw", ("field_study",)),
    ],
)
def test_a_field_studys_files_are_recorded(shared_world, call, action, named):
    with recorded(shared_world) as entries:
        shared_world.download("manager", f"{call}(id: $field_study)")

    assert set(told(entries)) == {f"read manager {action}"}
    assert objects(entries) == {shared_world.ids[name] for name in named}


@pytest.mark.parametrize(
    "selection", ["responses", "coordinates { latitude }", "progress { shown { key } }"]
)
def test_reading_interviews_records_those_that_others_held(shared_world, selection):
    with recorded(shared_world) as entries:
        shared_world.read("manager", f"{{ interviews {{ nodes {{ {selection} }} }} }}")

    assert told(entries) == ["read manager interview.read"]
    assert objects(entries) == {shared_world.ids["interview"]}


@pytest.mark.parametrize(
    ("caller", "call", "secret"),
    [
        ("admin", "responsesExport(surveyId: $survey)", b"Larkspur"),
        ("manager", "fieldStudyExport(id: $field_study)", b"viaduct"),
    ],
)
def test_no_row_is_exported_if_the_read_cannot_be_recorded(shared_world, caller, call, secret):
    world, received = shared_world, bytearray()
    link = world.link(caller, call)
    assert secret in world.follow(link).content

    with (
        trail_refusing(world, "read"),
        pytest.raises(httpx.HTTPError),
        world[caller].http.stream("GET", link) as reply,
    ):
        for chunk in reply.raise_for_status().iter_bytes():
            received += chunk

    assert secret not in received
