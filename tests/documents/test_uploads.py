import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from cohortgate.domain.documents.storage import MAX_DOCUMENTS
from tests.documents.handing_in import (
    PDF,
    PNG,
    define,
    documents_of,
    enter_number,
    nothing_stored,
    send_file,
    stored_files,
    upload,
)
from tests.story.steps import refusal, run


def problems(reply):
    payload = reply.data["userDocumentUpload"]
    assert payload["document"] is None
    return [f"{e['code']} {'.'.join(e['path'])}: {e['message']}" for e in payload["userErrors"]]


def test_a_file_is_stored_with_what_was_said_of_it(server, member, member_id):
    said = {"description": "Refresher", "completedAt": "2020-03-01T09:00:00+01:00"}
    document = upload(
        member, member_id, PDF, "Über.pdf", type="GCP", vendor="Sample-Academy", **said
    )

    expected = {
        "type": "gcp",
        "vendor": {"code": "sample-academy", "name": "Sample Academy"},
        "description": "Refresher",
        "originalFilename": "Über.pdf",
        "mimeType": "application/pdf",
        "size": len(PDF),
        "completedAt": "2020-03-01T08:00:00+00:00",
        "expiresAt": "2022-03-01T08:00:00+00:00",
    }
    assert {name: document[name] for name in expected} == expected
    assert documents_of(member, member_id)["uploaded"]["nodes"][0] == document
    assert (server.settings.data / "files" / document["filename"]).read_bytes() == PDF
    assert server.sql("SELECT id FROM pgqueuer WHERE entrypoint = 'discard-file'") == []


@pytest.mark.parametrize(
    ("sent", "shown"),
    [
        ("../../secret.key", "secret.key"),
        ("/somewhere/else.pdf", "else.pdf"),
        ("C:\\Users\\me\\scan.pdf", "scan.pdf"),
        ("scan\u202efdp.exe", "scanfdp.exe"),
        ("folder/", "document"),
        ("x" * 300 + ".pdf", "x" * 196 + ".pdf"),
    ],
    ids=range(6),
)
def test_a_files_name_never_decides_its_path(server, member, member_id, sent, shown):
    before = stored_files(server)
    document = upload(member, member_id, PNG, sent)

    assert (document["originalFilename"], document["mimeType"]) == (shown, "image/png")
    assert re.fullmatch(r"[0-9a-f]{32}\.png", document["filename"])
    assert stored_files(server) - before == {f"files/{document['filename']}"}


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "The file is empty."),
        (b"<html>%PDF-1.7</html>", "The file's content is of an unknown type. Allowed: app"),
        (b"GIF89a\x01\x00", "The file's content is image/gif. Allowed: application/pdf, image/"),
    ],
)
def test_a_file_is_judged_by_its_content_alone(server, member, member_id, content, reason):
    with nothing_stored(server):
        [problem] = problems(send_file(member, member_id, content))

    assert problem.startswith(f"INVALID file: {reason}")


def test_a_good_file_with_bad_details_is_not_stored_and_each_is_named(server, member, member_id):
    later = datetime.now(UTC) + timedelta(days=2)
    with nothing_stored(server):
        reply = send_file(member, member_id, completedAt=later, vendor="x", subCode="y", value="1")

    assert sorted(problem.partition(":")[0] for problem in problems(reply)) == [
        f"INVALID input.{name}" for name in ("completedAt", "subCode", "value", "vendor")
    ]


def test_a_licence_is_a_number_without_a_file(server, member, member_id):
    kind = define(server, subCodes=[{"code": "ON", "name": "Ontario"}])
    with nothing_stored(server):
        [problem] = problems(send_file(member, member_id, type=kind["code"], value="1"))
    document = enter_number(
        member, member_id, kind["code"], value=" 007 ", subCode="on", vendorOther="A college"
    )

    assert problem == "INVALID file: This document is a number, and takes no file."
    shown = [
        document[name] for name in ("value", "subCode", "vendorOther", "filename", "expiresAt")
    ]
    assert shown == ["007", "ON", "A college", None, None]


@pytest.mark.parametrize(
    ("document", "error"),
    [
        ({"type": "gcp"}, "REQUIRED file"),
        ({"type": "licence", "value": " "}, "REQUIRED input.value"),
        ({"type": "licence", "value": "1\x00"}, "INVALID input.value"),
        ({"type": "licence", "value": "1" * 201}, "TOO_LONG input.value"),
        ({"type": "unknown"}, "NOT_FOUND input.type"),
    ],
)
def test_a_document_needs_what_its_definition_says(server, member, member_id, document, error):
    assert refusal(server, member, "UploadDocument", userId=member_id, input=document) == [error]


@pytest.mark.parametrize(
    "caller", ["south-admin", "north-coordinator", "reb-member", "participant"]
)
def test_others_neither_hand_in_nor_delete_for_somebody(server, member, member_id, caller):
    client, named = server[caller], {"documentId": upload(member, member_id)["id"]}
    with nothing_stored(server):
        assert send_file(client, member_id).codes == ["FORBIDDEN"]
        assert client.attempt("userDocumentDelete", userId=member_id, **named).codes == [
            "FORBIDDEN"
        ]


def test_a_participant_has_no_documents_and_looks_missing_to_support(server):
    participant, support = server.user_id("participant"), server["support"]
    own = server["participant"]
    with nothing_stored(server):
        assert problems(send_file(own, participant))[0].startswith("INVALID userId")
        hidden, missing = (send_file(support, each).body for each in (participant, uuid4()))

    assert hidden == missing


def test_deleting_a_document_removes_its_file_and_no_other(server, member, member_id):
    kept, gone = upload(member, member_id), upload(server["north-admin"], member_id)
    before, admin = stored_files(server), server["north-admin"]
    own = {"userId": server.user_id("north-admin"), "documentId": kept["id"]}

    assert refusal(server, admin, "DeleteDocument", **own) == ["NOT_FOUND documentId"]
    run(admin, "DeleteDocument", userId=member_id, documentId=gone["id"])
    server.finish_jobs()
    assert stored_files(server) == before - {f"files/{gone['filename']}"}
    assert documents_of(member, member_id)["uploaded"]["nodes"][0] == kept


def test_a_file_whose_row_fails_to_commit_is_removed(server, member, member_id):
    server.sql("ALTER TABLE user_documents ADD CONSTRAINT broken CHECK (false) NOT VALID")
    try:
        with nothing_stored(server):
            assert send_file(member, member_id).codes == ["INTERNAL"]
            server.sql(
                "UPDATE pgqueuer SET execute_after = now() WHERE entrypoint = 'discard-file'"
            )
            server.finish_jobs()
    finally:
        server.sql("ALTER TABLE user_documents DROP CONSTRAINT broken")


def test_uploads_at_one_moment_do_not_pass_the_most_that_a_user_may_have(server):
    user_id = server.add_user("collector", "SYSTEM funding")
    server.sql(
        "INSERT INTO user_documents (user_id, definition_id, completed_at)"
        " SELECT $1, $2, now() FROM generate_series(2, $3::int)",
        *(user_id, define(server)["id"], MAX_DOCUMENTS),
    )
    client, before = server["collector"], stored_files(server)
    with ThreadPoolExecutor(4) as threads:
        replies = list(threads.map(lambda _: send_file(client, user_id), range(4)))

    refused = [each for each in replies if not each.data["userDocumentUpload"]["document"]]
    assert [problems(each)[0].partition(":")[0] for each in refused] == ["TOO_LONG userId"] * 3
    assert len(stored_files(server) - before) == 1


def test_uploads_at_one_moment_do_not_pass_a_users_bytes_and_deleting_makes_room(launch):
    server = launch(max_stored_bytes_per_user=2 * len(PDF))
    client, user_id = server["north-member"], server.user_id("north-member")
    with ThreadPoolExecutor(4) as threads:
        replies = list(threads.map(lambda _: send_file(client, user_id), range(4)))

    limits = [error["extensions"]["limit"] for reply in replies for error in reply.errors]
    assert limits == ["COHORTGATE_MAX_STORED_BYTES_PER_USER"] * 2
    assert len(stored_files(server)) == 2
    assert send_file(server["admin"], server.user_id("north-admin")).errors == []
    kept = next(x for x in replies if not x.errors).data["userDocumentUpload"]["document"]
    client.mutate("userDocumentDelete", userId=user_id, documentId=kept["id"])
    assert send_file(client, user_id).errors == []


def test_a_store_that_cannot_be_written_leaves_no_row(launch, tmp_path):
    (tmp_path / "file").touch()
    server = launch(files_url=(tmp_path / "file" / "folder").as_uri())
    client, user_id = server["north-member"], server.user_id("north-member")

    with server.unchanged():
        assert send_file(client, user_id).codes == ["UNAVAILABLE"]
