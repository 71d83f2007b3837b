from uuid import uuid4

import pytest

from tests.documents.handing_in import define, documents_of, enter_number
from tests.story.steps import column, refusal, run

OPTION = {"code": "a", "name": "A"}


def test_a_definition_keeps_all_that_it_was_given(server, member, member_id):
    wanted = {
        "code": "Safety",
        "name": "Lab safety",
        "description": "Both pages.",
        "type": "FILE",
        "isRequired": True,
        "validityMonths": 6,
        "allowedMimeTypes": ["image/png"],
        "categories": ["training"],
        "vendors": [OPTION],
        "subCodes": [{"code": "wet", "name": "Wet lab"}],
    }
    made = run(server["admin"], "CreateDocumentDefinition", input=wanted)

    assert made == wanted | {"id": made["id"]}
    assert made in run(member, "DocumentDefinitions")["nodes"]
    documents = documents_of(member, member_id)
    assert column(documents["required"], "code") == ["gcp", "Safety"]
    assert {"licence", "Safety"} & set(column(documents["allowed"], "code")) == {"licence"}


@pytest.mark.parametrize(
    ("members", "errors"),
    [
        ({"code": " GCP "}, ["TAKEN input.code"]),
        ({"code": "a b", "name": " "}, ["INVALID input.code", "REQUIRED input.name"]),
        ({"validityMonths": 0}, ["INVALID input.validityMonths"]),
        ({"validityMonths": 1201}, ["INVALID input.validityMonths"]),
        ({"allowedMimeTypes": ["image/png", "text/html"]}, ["INVALID input.allowedMimeTypes.1"]),
        ({"type": "NUMBER", "allowedMimeTypes": ["image/png"]}, ["INVALID input.allowedMimeTypes"]),
        ({"vendors": [OPTION, OPTION | {"code": "A"}]}, ["DUPLICATE input.vendors.1.code"]),
        ({"subCodes": [OPTION | {"name": ""}]}, ["REQUIRED input.subCodes.0.name"]),
        ({"description": " " * 2001 + "x"}, ["TOO_LONG input.description"]),
    ],
)
def test_a_bad_definition_is_refused_with_its_member(server, members, errors):
    wanted = {"code": "new", "name": "New", "type": "FILE"} | members

    assert refusal(server, server["admin"], "CreateDocumentDefinition", input=wanted) == errors


def test_a_blank_description_is_stored_as_none_at_all(server):
    wanted = {"code": "blank", "name": "Blank", "type": "NUMBER", "description": " " * 3000}

    assert run(server["admin"], "CreateDocumentDefinition", input=wanted)["description"] == ""


def test_a_definition_keeps_its_type_and_must_exist_to_be_changed(server):
    admin, kind = server["admin"], define(server)
    wanted = {"code": kind["code"], "name": "Now a file", "type": "FILE"}

    assert [
        refusal(server, admin, "UpdateDocumentDefinition", id=each, input=wanted)
        for each in (kind["id"], uuid4())
    ] == [["CONFLICT input.type"], ["NOT_FOUND id"]]


def test_only_the_system_admin_writes_definitions(server):
    kind, support = define(server), server["support"]
    wanted = {"code": "mine", "name": "Mine", "type": "NUMBER"}

    assert [
        refusal(server, server["north-admin"], "CreateDocumentDefinition", input=wanted),
        refusal(server, support, "UpdateDocumentDefinition", id=kind["id"], input=wanted),
        refusal(server, support, "DeleteDocumentDefinition", id=kind["id"]),
    ] == [["FORBIDDEN"]] * 3


def test_a_retired_definition_keeps_its_documents_and_takes_no_more(server, member, member_id):
    kind = define(server, isRequired=True)
    document = enter_number(member, member_id, kind["code"])
    run(server["admin"], "DeleteDocumentDefinition", id=kind["id"])

    documents = documents_of(member, member_id)
    assert document in documents["uploaded"]["nodes"]
    assert kind["code"] not in column(documents["required"], "code")
    assert run(server["admin"], "DocumentGaps", definitionId=kind["id"])["nodes"] == []
    another = {"type": kind["code"], "value": "2"}
    assert refusal(server, member, "UploadDocument", userId=member_id, input=another) == [
        "NOT_FOUND input.type"
    ]
    assert define(server, code=kind["code"])["id"] != kind["id"]
