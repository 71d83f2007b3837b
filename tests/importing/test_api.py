"""`surveyImport` and `surveyExport`."""

import pytest

from tests.harness.client import examples
from tests.importing.files import (
    CORE,
    SLEEP_FIELDS,
    SLEEP_ITEMS,
    dictionary,
    extension,
    field,
    item,
    questionnaire,
)
from tests.importing.steps import (
    definition,
    download,
    import_file,
    keys,
    published,
    save,
    send_file,
)

DICTIONARY = dictionary(*SLEEP_FIELDS)


def welsh(*more):
    parts = [extension("lang", valueCode="cy"), extension("content", valueString="Cwsg")]
    translated = {"extension": [extension(CORE + "translation", extension=parts)]}
    return questionnaire(item("a", _text=translated), *more)


def test_an_upload_becomes_a_draft_that_is_named_after_its_file(server):
    made = import_file(server, DICTIONARY.encode("utf-16"), "Naps_DataDictionary_2030-01-31.csv")

    assert (made["survey"]["name"], made["survey"]["status"]) == ("Naps", "DRAFT")
    assert (made["questionCount"], made["conditionCount"]) == (7, 2)
    assert [warning["where"] for warning in made["warnings"]] == ["row 8 (score)"]
    score = definition(server, made["survey"]["id"])["items"][-1]
    assert (score["type"], score["unsupported"][0]["source"]) == ("UNSUPPORTED", "[length] * 2")


def test_a_dry_run_stores_nothing(server):
    admin = server["admin"]
    with server.unchanged():
        result = admin.example("CheckSurveyFile", content=DICTIONARY)["surveyImport"]
    assert result["questionCount"] == 7


@pytest.mark.parametrize(
    ("content", "variables", "path", "message"),
    [
        (dictionary(field("a"), field("b", "knob")), {}, "file", 'row 3, column "Field Type"'),
        (welsh(item("b", text="\0")), {}, "file", "linkId b"),
        (welsh(), {"name": " "}, "name", "blank"),
        (DICTIONARY, {"content": DICTIONARY}, "file", "`file` or `content`"),
    ],
    ids=["a broken row", "NUL", "a blank name", "two files"],
)
def test_a_refused_file_imports_nothing(server, content, variables, path, message):
    admin = server["admin"]
    with server.unchanged():
        payload = send_file(admin, content, **variables).data["surveyImport"]

    [error] = payload["userErrors"]
    assert (payload["survey"], error["path"]) == (None, [path])
    assert message in error["message"]


def test_a_language_that_the_registry_lacks_is_added_with_a_warning(server):
    made = import_file(server, welsh())

    asked = 'query ($id: UUID!) { survey(id: $id) { items { question { text(language: "cy") } } } }'
    [only] = server["admin"].query(asked, id=made["survey"]["id"])["survey"]["items"]
    assert only["question"]["text"] == "Cwsg"
    assert "`cy` was added" in made["warnings"][0]["message"]


def test_a_participant_cannot_import_or_export_a_draft(server):
    mira, draft = server["mira"], import_file(server, DICTIONARY)["survey"]["id"]

    with server.unchanged():
        refused = send_file(mira, DICTIONARY)
    link = mira.send(examples()["ExportSurvey"], {"id": draft, "format": "FHIR"}, "ExportSurvey")

    assert (refused.codes, refused.data) == (["FORBIDDEN"], {"surveyImport": None})
    assert link.data == {"surveyExport": None}


def test_the_admin_can_clear_a_presumed_mark_and_an_export_keeps_it_cleared(server):
    admin, made = server["admin"], import_file(server, questionnaire(item("a")))["survey"]["id"]
    asked = "query ($id: UUID!) { survey(id: $id) { items { question { id isIdentifying } } } }"
    [only] = admin.query(asked, id=made)["survey"]["items"]
    assert only["question"]["isIdentifying"]

    admin.mutate("questionUpdate", id=only["question"]["id"], isIdentifying=False)

    again = import_file(server, download(admin, made, "FHIR"))
    [only] = admin.query(asked, id=again["survey"]["id"])["survey"]["items"]
    assert (only["question"]["isIdentifying"], again["warnings"]) == (False, [])


def test_an_imported_dictionary_is_answered_along_its_branches(server):
    survey_id = published(server, DICTIONARY)

    progress = save(server, survey_id, {"key": "naps", "boolValue": True})["progress"]
    assert keys(progress["shown"]) & {"length", "why"} == {"length"}
    assert keys(progress["openRequired"]) == {"since"}

    done = save(server, survey_id, {"key": "since", "dateValue": "2021-01-01"}, in_progress=False)
    assert done["status"] == "COMPLETED"


def test_required_items_that_cannot_run_do_not_block_completion(server):
    survey_id = published(server, questionnaire(*SLEEP_ITEMS))
    done = save(server, survey_id, {"key": "naps", "boolValue": False}, in_progress=False)
    assert done["status"] == "COMPLETED"
