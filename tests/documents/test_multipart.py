import json

import httpx
import pytest

from cohortgate.http.authentication import COOKIE
from tests.documents.handing_in import PDF, PNG, form, nothing_stored, send_file, upload
from tests.harness.client import Reply

LARGEST = 600_000
FILE = {"0": ("course.pdf", PDF)}


@pytest.fixture(scope="module")
def browser(server):
    return server.client(headers={"cookie": f"{COOKIE}={server.token('north-member')}"})


def encoded(member_id, content):
    files = {"0": ("course.pdf", content)}
    request = httpx.Request("POST", "/", data=form(member_id), files=files)
    return {"content-type": request.headers["content-type"]}, request.read()


@pytest.mark.parametrize("header", ["GraphQL-Preflight", "Apollo-Require-Preflight"])
def test_the_cookie_serves_with_a_header_that_no_form_can_set(server, browser, member_id, header):
    assert upload(browser, member_id, headers={header: "1", "origin": server.url})["size"] == len(
        PDF
    )


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 400),
        ({"origin": "https://elsewhere.example"}, 400),
        ({"origin": "https://elsewhere.example", "graphql-preflight": "1"}, 401),
    ],
)
def test_a_form_on_another_site_stores_nothing(server, browser, member_id, headers, status):
    with nothing_stored(server):
        reply = send_file(browser, member_id, headers=headers)

    assert (reply.http.status_code, reply.data) == (status, None)


def test_a_stranger_sends_no_file(server, member_id):
    with nothing_stored(server):
        reply = send_file(server[None], member_id, headers={"graphql-preflight": "1"})

    assert (reply.http.status_code, reply.codes) == (401, ["UNAUTHENTICATED"])


def test_a_file_may_be_as_large_as_the_limit(member, member_id):
    assert upload(member, member_id, PDF.ljust(LARGEST))["size"] == LARGEST


@pytest.mark.parametrize("size", [LARGEST + 1, LARGEST * 2])
@pytest.mark.parametrize("says_its_length", [True, False])
def test_a_larger_one_is_refused_with_the_limit(server, member, member_id, size, says_its_length):
    headers, body = encoded(member_id, PDF.ljust(size))
    with nothing_stored(server):
        content = body if says_its_length else iter([body])
        reply = Reply(member.http.post("/graphql", content=content, headers=headers))

    assert (reply.http.status_code, reply.codes) == (413, ["LIMIT_EXCEEDED"])
    assert reply.errors[0]["extensions"]["limit"] == "COHORTGATE_MAX_UPLOAD_BYTES"


def test_a_file_that_is_cut_off_is_not_taken_for_a_whole_one(server, member, member_id):
    headers, body = encoded(member_id, PDF.ljust(1000))
    with nothing_stored(server):
        assert member.http.post("/graphql", content=body[:-500], headers=headers).status_code == 400


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ({"operations": "{"}, "`operations`"),
        ({"operations": "[]"}, "`operations`"),
        ({"map": "[]"}, "`map`"),
        ({"map": '{"1": ["variables.file"]}'}, "`1`"),
        ({"map": '{"0": ["query"]}'}, "`map`"),
        ({"map": '{"0": ["variables.userId"]}'}, "`map`"),
        ({"map": '{"0": ["variables.no.such"]}'}, "`map`"),
        ({"map": '{"0": [7]}'}, "`map`"),
        ({"map": '{"0": null}'}, "`map`"),
        ({"third": "text"}, "fields"),
    ],
)
def test_a_malformed_request_is_told_what_is_wrong(server, member, member_id, parts, named):
    with nothing_stored(server):
        reply = Reply(member.http.post("/graphql", data=form(member_id) | parts, files=FILE))

    assert (reply.http.status_code, reply.codes) == (400, ["BAD_REQUEST"])
    assert named in reply.errors[0]["message"]


def test_two_files_under_one_name_are_refused_and_neither_is_dropped(server, member, member_id):
    files = [("0", ("front.pdf", PDF)), ("0", ("back.png", PNG))]
    with nothing_stored(server):
        reply = Reply(member.http.post("/graphql", data=form(member_id), files=files))

    assert reply.codes == ["BAD_REQUEST"]


def test_each_of_two_files_reaches_its_own_mutation(member, member_id):
    each = '{0}: userDocumentUpload(userId: $id, input: {{type: "gcp"}}, file: ${0}) {{ ...Kind }}'
    query = (
        f"mutation ($id: UUID!, $a: Upload, $b: Upload) {{ {each.format('a')} {each.format('b')} }}"
    )
    query += " fragment Kind on UserDocumentUploadPayload { document { mimeType } }"
    operations = {"query": query, "variables": {"id": member_id, "a": None, "b": None}}
    data = {
        "operations": json.dumps(operations),
        "map": json.dumps({"0": ["variables.b"], "1": ["variables.a"]}),
    }
    reply = Reply(member.http.post("/graphql", data=data, files=FILE | {"1": ("scan", PNG)}))

    assert reply.data == {
        "a": {"document": {"mimeType": "image/png"}},
        "b": {"document": {"mimeType": "application/pdf"}},
    }


def test_a_path_in_json_is_no_file(server, member, member_id):
    with nothing_stored(server):
        reply = member.attempt(
            "userDocumentUpload", userId=member_id, input={"type": "gcp"}, file="secret.key"
        )

    assert "multipart" in reply.errors[0]["message"]
