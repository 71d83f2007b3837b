import logging
import random
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from cohortgate.core.logs import JsonFormatter
from tests.documents.handing_in import PDF, PNG, ask_for_link, enter_number, link_to, upload
from tests.harness.server import wait_for
from tests.story.steps import run


@pytest.fixture(scope="module")
def document(member, member_id):
    return upload(member, member_id)


def is_dead(server, url):
    response = server[None].http.get(url)
    return response.status_code == 403 and PDF not in response.content


def test_a_link_serves_the_same_bytes_as_an_attachment(server, member, member_id):
    content = PDF + random.Random(1).randbytes(550_000)
    link = ask_for_link(member, member_id, upload(member, member_id, content)).data
    response = server[None].http.get(link["userDocumentDownload"]["url"])

    assert response.content == content
    expected = {
        "content-type": "application/pdf",
        "content-length": str(len(content)),
        "content-disposition": "attachment; filename=\"course.pdf\"; filename*=UTF-8''course.pdf",
        "x-content-type-options": "nosniff",
        "cache-control": "no-store",
        "content-security-policy": "default-src 'none'; sandbox",
    }
    assert {name: response.headers[name] for name in expected} == expected
    ends = datetime.fromisoformat(link["userDocumentDownload"]["expiresAt"])
    assert ends <= datetime.now(UTC) + timedelta(minutes=5)


@pytest.mark.parametrize(
    ("sent", "plain", "exact"),
    [
        ("setup.exe", "setup.exe.png", "setup.exe.png"),
        ("SCAN.PNG", "SCAN.PNG", "SCAN.PNG"),
        ("é; x=1.png", "__ x_1.png", "%C3%A9%3B%20x%3D1.png"),
    ],
)
def test_the_saved_name_fits_the_content_and_its_header(member, member_id, sent, plain, exact):
    response = member.http.get(link_to(member, member_id, upload(member, member_id, PNG, sent)))

    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}"
    assert response.headers["content-disposition"] == disposition


@pytest.mark.parametrize("caller", ["support", "north-admin", "reb-member"])
def test_overseers_download_and_the_trail_says_so(server, member_id, document, caller):
    assert server[None].http.get(link_to(server[caller], member_id, document)).content == PDF

    trail = "SELECT t::text FROM audit_entries t WHERE action = 'user_document.download'"
    entries = [row["t"] for row in server.sql(trail)]
    assert sum(server.user_id(caller) in each and document["id"] in each for each in entries) == 1


@pytest.mark.parametrize(
    "caller", ["south-admin", "north-coordinator", "researcher", "participant"]
)
def test_others_get_no_link_and_learn_nothing(server, member_id, document, caller):
    real, missing = (
        ask_for_link(server[caller], member_id, each) for each in (document, {"id": uuid4()})
    )

    assert (real.codes, real.data) == (["FORBIDDEN"], {"userDocumentDownload": None})
    assert real.body == missing.body


def test_there_is_no_link_to_a_number_or_under_another_users_id(
    server, member, member_id, document
):
    replies = [
        ask_for_link(member, member_id, enter_number(member, member_id, "licence")),
        ask_for_link(server["south-admin"], server.user_id("south-admin"), document),
    ]

    assert [reply.body for reply in replies] == [{"data": {"userDocumentDownload": None}}] * 2


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("revoked", "DELETE FROM privileges WHERE user_id = $1"),
        ("expired", "UPDATE privileges SET expires_at = now() WHERE user_id = $1"),
        ("moved", "UPDATE privileges SET target_id = gen_random_uuid() WHERE user_id = $1"),
        ("suspended", "UPDATE users SET status = 'suspended' WHERE id = $1"),
    ],
)
def test_a_link_checks_the_rule_again(server, member_id, document, name, change):
    user_id = server.add_user(name, "INSTITUTION admin north")
    url = link_to(server[name], member_id, document)
    assert not is_dead(server, url)

    server.sql(change, user_id)

    assert is_dead(server, url)


def test_a_link_ends_with_its_sign_in_and_with_its_document(server, member, member_id):
    document, device = upload(member, member_id), server.client(server.token("north-member"))
    first, second = (link_to(each, member_id, document) for each in (device, member))

    device.mutate("signOut")
    assert (is_dead(server, first), is_dead(server, second)) == (True, False)
    run(member, "DeleteDocument", userId=member_id, documentId=document["id"])
    assert is_dead(server, second)


def test_a_link_expires(launch):
    server = launch(download_link_seconds=1)
    member, member_id = server["north-member"], server.user_id("north-member")
    link = ask_for_link(member, member_id, upload(member, member_id)).data["userDocumentDownload"]

    wait_for(lambda: datetime.now(UTC) > datetime.fromisoformat(link["expiresAt"]))

    assert is_dead(server, link["url"])


def test_a_damaged_link_or_a_files_stored_name_gives_nothing(server, member, member_id, document):
    start, _, token = link_to(member, member_id, document).rpartition("/")

    for wrong in (token[:-8], token.swapcase(), "é", document["filename"], member.token):
        assert is_dead(server, f"{start}/{wrong}")


def test_a_lost_file_is_an_error_and_the_log_holds_no_link_or_name(
    server, member, member_id, caplog
):
    caplog.set_level(logging.DEBUG, "cohortgate")
    caplog.handler.setFormatter(JsonFormatter())
    document = upload(member, member_id, PDF, "private.pdf")
    (server.settings.data / "files" / document["filename"]).unlink()
    url = link_to(member, member_id, document)

    response = member.http.get(url)

    assert response.status_code == 503
    assert "content-disposition" not in response.headers
    wait_for(lambda: "/downloads/{token}" in caplog.text)
    assert url[-40:] not in caplog.text
    assert "private" not in caplog.text
