"""Clients that stall or leave, too many of them, and a folder of files that fails."""

import select
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from tests.documents.handing_in import PDF, form, link_to, send_file, upload
from tests.exports.midway import SLOTS
from tests.exports.reading import Exports
from tests.faults.diary import SUBMIT, add_diary, entry, stored_notes
from tests.faults.sockets import (
    as_bytes,
    connection_to,
    operation,
    read_to_end,
    refusal_in,
    sending,
)
from tests.faults.watched import SITES
from tests.harness.server import wait_for

PATIENCE = 1
LARGE = 10_000_000


@pytest.fixture(scope="module")
def running(serve):
    with serve(pool_size=2, pool_wait_seconds=1, client_timeout_seconds=PATIENCE) as server:
        yield server


@pytest.fixture
def server(running):
    yield running
    running.assert_nothing_leaked()
    running.assert_no_internal_error()


@pytest.fixture(scope="module")
def member(running):
    return running["north-member"], running.user_id("north-member")


@pytest.fixture(scope="module")
def large(running, member):
    """Requests whose replies are more than the sockets hold. The export has three batches."""
    diary = add_diary(running)
    running["participant"].mutate("answersSubmit", input=entry(diary, "first"))
    running.sql(
        """WITH first AS (SELECT * FROM responses JOIN answers ON response_id = responses.id
                          WHERE survey_id = $1),
        more AS (INSERT INTO responses (survey_id, user_id, number, status)
            SELECT survey_id, user_id, n, status FROM first, generate_series(2, 1100) n
            RETURNING id),
        revised AS (INSERT INTO revisions (response_id, number, source)
            SELECT id, 1, 'participant' FROM more)
        INSERT INTO answers (response_id, item_id, repetition, value, language, answered_at)
        SELECT more.id, item_id, repetition, jsonb_build_object('text', repeat('z', 20000)),
            language, answered_at FROM first, more""",
        diary["id"],
    )
    page = "responses(first: 100) { nodes { answers { textValue } } }"
    pages = " ".join(f"page{n}: {page}" for n in range(6))
    links = {
        "export": Exports(running, "admin", diary).link(),
        "document": link_to(*member, upload(*member, PDF + bytes(LARGE))),
    }
    gets = {name: as_bytes(running[None].http.build_request("GET", x)) for name, x in links.items()}
    return gets | {"reply": operation(running["admin"], f"{{ {pages} }}")}


def is_held(server, client):
    """Whether the server still has its end of the connection."""
    held = psutil.Process(server.command.process.pid).net_connections("tcp")
    return client.getsockname() in (each.raddr for each in held)


def trickle(client, data):
    """A byte at a time, until the server answers."""
    for byte in data:
        if select.select([client], [], [], 0.1)[0]:
            return
        client.send(bytes([byte]))


def files_of(server):
    return set((server.settings.data / "files").glob("*"))


def test_a_request_that_finds_no_free_connection_is_unavailable(server):
    admin = server["admin"]
    with ThreadPoolExecutor(2) as threads:
        with server.locked("institutions"):
            waiting = [threads.submit(server[None].query, SITES) for _ in range(2)]
            wait_for(lambda: len(server.blocked()) == 2)
            reply = admin.send("{ viewer { id } }")
            assert server[None].http.get("/healthz").status_code == 200
        assert all(each.result() for each in waiting)
    assert (reply.http.status_code, reply.codes) == (503, ["UNAVAILABLE"])
    assert "COHORTGATE_POOL_SIZE" in reply.errors[0]["message"]


def test_a_request_that_comes_too_slowly_is_refused(server, member):
    head, body = operation(server["admin"], SITES + " " * 600)
    files = {"0": ("course.pdf", PDF + bytes(600), "application/pdf")}
    post = member[0].http.build_request("POST", "/graphql", data=form(member[1]), files=files)
    starts = [(b"", head), (head, body), (head + body, head), as_bytes(post)]

    def outcome(sent, trickled):
        with sending(server, sent) as client:
            if sent == head + body:
                assert client.recv(12, socket.MSG_WAITALL) == b"HTTP/1.1 200"
                wait_for(lambda: b'"totalCount"' in client.recv(4096))
            trickle(client, trickled)
            status, error = refusal_in(client)
            return status, error["extensions"].get("limit")

    with ThreadPoolExecutor(len(starts)) as threads, connection_to(server) as mute:
        outcomes = list(threads.map(outcome, *zip(*starts, strict=True)))
        assert read_to_end(mute) == b""
    assert outcomes == [(408, "COHORTGATE_CLIENT_TIMEOUT_SECONDS")] * len(starts)


def test_headers_without_end_are_refused(server):
    with sending(server, b"GET /healthz HTTP/1.1\r\nx-long: ") as client:
        with suppress(ConnectionError):
            for _ in range(1000):
                if select.select([client], [], [], 0.001)[0]:
                    break
                client.sendall(b"a" * 8192)
        assert refusal_in(client)[0] == 431


def test_a_client_is_not_blamed_for_a_steady_pace_or_for_the_servers_time(server, large):
    head, body = operation(server["admin"], SITES + " " * 200_000)

    def send_steadily():
        with sending(server, head) as client:
            for at in range(0, len(body), 20_000):
                time.sleep(PATIENCE / 5)
                client.sendall(body[at : at + 20_000])
            return client.recv(12, socket.MSG_WAITALL)

    def read_steadily():
        with sending(server, *large["document"]) as client:
            received = 0
            while received < LARGE and (part := client.recv(1 << 20)):
                received += len(part)
                time.sleep(len(part) / LARGE * PATIENCE * 2)
            return received

    with ThreadPoolExecutor(3) as threads:
        with server.locked("consent_bundles"):
            waiting = threads.submit(server[None].query, "{ consentBundles { totalCount } }")
            sent, read = threads.submit(send_steadily), threads.submit(read_steadily)
            assert (sent.result(), read.result() >= LARGE) == (b"HTTP/1.1 200", True)
        assert waiting.result() == {"consentBundles": {"totalCount": 0}}


@pytest.mark.parametrize("kind", ["reply", "document", "export"])
def test_a_client_that_stops_reading_is_dropped(server, large, kind):
    with sending(server, *large[kind]) as client:
        assert client.recv(12, socket.MSG_WAITALL) == b"HTTP/1.1 200"
        wait_for(lambda: not is_held(server, client), "the server to hang up")
        wait_for(lambda: not server.sql(SLOTS), "the export to end")


@pytest.mark.parametrize("kind", ["document", "export"])
def test_a_client_may_leave_in_a_download(server, large, kind):
    with sending(server, *large[kind]) as client:
        assert len(client.recv(100_000, socket.MSG_WAITALL)) > 0


def test_a_client_may_leave_in_a_read_or_a_write_which_is_then_stored_whole(server):
    diary = add_diary(server)
    write = operation(server["participant"], SUBMIT, input=entry(diary, "left"))
    read = operation(server["admin"], "{ responses { nodes { answers { key } } } }")

    with server.locked("answers"), sending(server, *write), sending(server, *read):
        wait_for(lambda: len(server.blocked()) == 2)

    wait_for(lambda: stored_notes(server, diary), "the write")
    server["participant"].mutate("answersSubmit", input=entry(diary, "left"))
    assert stored_notes(server, diary) == ["left"]


def test_a_client_that_leaves_in_an_upload_stores_nothing(server, member):
    files = {"0": ("course.pdf", PDF + bytes(1_000_000), "application/pdf")}
    post = member[0].http.build_request("POST", "/graphql", data=form(member[1]), files=files)
    head, body = as_bytes(post)
    before, cut_off = files_of(server), server.command.output.count('"status": 400')

    with server.unchanged():
        sending(server, head, body[:-100]).close()
        wait_for(lambda: server.command.output.count('"status": 400') > cut_off, "the request")

    assert files_of(server) == before


def test_a_folder_that_cannot_be_written_is_unavailable_until_it_is_back(server, member):
    link = link_to(*member, upload(*member))
    folder = server.settings.data / "files"
    # Root may write to any folder, but not into a file.
    away = folder.rename(folder.with_name("away"))
    folder.touch()
    try:
        with server.unchanged():
            assert send_file(*member).codes == ["UNAVAILABLE"]
            assert server[None].http.get(link).status_code == 503
    finally:
        folder.unlink()
        away.rename(folder)
    assert server[None].http.get(link_to(*member, upload(*member))).content == PDF


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="It needs Linux.")
def test_a_disk_that_fills_up_in_an_upload_is_unavailable_and_keeps_no_part(server, member):
    process, before = psutil.Process(server.command.process.pid), files_of(server)
    limits = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (LARGE // 2, limits[1]))
    try:
        with server.unchanged():
            assert send_file(*member, PDF + bytes(LARGE)).codes == ["UNAVAILABLE"]
    finally:
        process.rlimit(psutil.RLIMIT_FSIZE, limits)

    assert files_of(server) == before


@pytest.mark.parametrize("fault", ["missing", "damaged"])
def test_a_file_that_is_lost_or_cut_short_is_refused_before_the_reply_begins(server, member, fault):
    document = upload(*member)
    path = server.settings.data / "files" / document["filename"]
    path.unlink()
    if fault == "damaged":
        path.write_bytes(PDF[:-1])

    reply = server[None].http.get(link_to(*member, document))

    assert (reply.status_code, f"is {fault}" in reply.text) == (503, True)
    assert document["filename"] in server.command.output
