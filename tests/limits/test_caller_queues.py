"""A caller's requests wait for each other, and nobody else waits for them."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest

from cohortgate.db.locks import Lock, exclusive
from tests.faults.diary import SUBMIT, add_diary, entry, stored_notes
from tests.faults.sockets import operation
from tests.harness.server import wait_for
from tests.importing.files import dictionary, field
from tests.limits.holding import blocked, holding, open_requests

VIEWER = "{ viewer { username } }"
BUNDLES = "{ consentBundles { totalCount } }"


@pytest.fixture(scope="module")
def default(launch_for_module):
    return launch_for_module()


@pytest.fixture(scope="module")
def narrow(launch_for_module):
    return launch_for_module(
        max_running_requests=1, max_concurrent_requests=3, max_exports_per_caller=1, pool_size=4
    )


@contextmanager
def held_up(server, statement, sends):
    """The requests are open during the block. Afterwards the list holds their replies."""
    replies = []
    wait_for(lambda: open_requests(server) == 0)
    with ThreadPoolExecutor(len(sends)) as threads, holding(server.database_url, statement):
        started = [threads.submit(send) for send in sends]
        wait_for(lambda: open_requests(server) == len(sends) and blocked(server), "the requests")
        yield replies
    replies += [each.result() for each in started]


def saving(client, diary, key):
    return lambda: client.send(SUBMIT, {"input": entry(diary, key)})


def assert_serves_others(server):
    assert server["support"].query(VIEWER) == {"viewer": {"username": "support"}}
    assert server[None].http.get("/readyz").status_code == 200


def test_sixty_saves_at_once_all_succeed_on_four_connections(default):
    diary, keys = add_diary(default), [f"{number:02}" for number in range(60)]
    # The server has seen neither token, and they share their owner's turns.
    clients = [default.client(default.token("participant")) for _ in range(2)]
    saves = [saving(clients[int(key) % 2], diary, key) for key in keys]

    with held_up(default, "LOCK answers", saves) as replies:
        wait_for(lambda: blocked(default) == 4)
        assert_serves_others(default)
        assert blocked(default) == 4

    assert [reply.errors for reply in replies] == [[]] * 60
    assert stored_notes(default, diary) == keys


@pytest.mark.parametrize("caller", ["admin", None])
def test_one_request_too_many_is_refused_at_once_and_runs_no_statement(narrow, caller):
    client = narrow[caller]
    client.query(BUNDLES)

    with held_up(narrow, "LOCK consent_bundles", [lambda: client.send(BUNDLES)] * 3) as replies:
        with narrow.statements() as statements:
            refused = client.send(VIEWER)
        assert_serves_others(narrow)

    assert (refused.http.status_code, refused.http.headers["retry-after"]) == (429, "1")
    assert refused.errors[0]["extensions"]["limit"] == "COHORTGATE_MAX_CONCURRENT_REQUESTS"
    assert statements == []
    assert [reply.errors for reply in replies] == [[]] * 3


def test_a_request_waits_only_so_long_and_then_has_changed_nothing(launch):
    server = launch(max_running_requests=1, request_wait_seconds=0.05)
    diary, client = add_diary(server), server["participant"]

    with held_up(server, "LOCK answers", [saving(client, diary, "first")]):
        refused = saving(client, diary, "second")()

    assert (refused.http.status_code, refused.http.headers["retry-after"]) == (429, "5")
    assert refused.errors[0]["extensions"]["limit"] == "COHORTGATE_REQUEST_WAIT_SECONDS"
    assert saving(client, diary, "third")().errors == []
    assert stored_notes(server, diary) == ["first", "third"]


def test_a_privilege_that_is_lost_during_the_wait_does_not_serve(narrow):
    user_id = narrow.add_user("leaving", "SYSTEM support")
    known, new = (narrow.client(narrow.token("leaving")) for _ in range(2))
    seen = "SELECT 1 FROM last_seen WHERE user_id = $1"

    with ThreadPoolExecutor(1) as thread:
        with held_up(narrow, "LOCK consent_bundles", [lambda: known.send(BUNDLES)]):
            narrow.sql("DELETE FROM last_seen WHERE user_id = $1", user_id)
            waiting = thread.submit(new.send, "{ users { totalCount } }")
            wait_for(lambda: narrow.sql(seen, user_id), "the new token to be read")
            narrow.sql("DELETE FROM privileges WHERE user_id = $1", user_id)
        assert waiting.result().codes == ["FORBIDDEN"]


def test_a_sender_who_stalls_or_leaves_keeps_nobody_at_their_address_waiting(narrow):
    head, body = operation(narrow[None], VIEWER)

    with socket.create_connection(("127.0.0.1", urlsplit(narrow.url).port)) as slow:
        slow.sendall(head + body[:-1])
        wait_for(lambda: open_requests(narrow) == 1)
        assert narrow[None].query(BUNDLES)

    wait_for(lambda: open_requests(narrow) == 0)


def test_a_running_export_counts_as_one_and_keeps_no_request_waiting(narrow):
    admin, http = narrow["admin"], narrow[None].http
    trail = admin.query("{ auditEntriesExport { url } }")["auditEntriesExport"]["url"]
    own = admin.example("ExportMyData")["myDataExport"]["url"]

    with ExitStack() as stack:
        with holding(narrow.database_url, "LOCK answers"):
            running = stack.enter_context(http.stream("GET", own))
            refused = http.get(trail)
            assert admin.query(VIEWER)
        assert running.read().startswith(b"PK")

    assert (refused.status_code, refused.headers["retry-after"]) == (429, "30")
    assert "COHORTGATE_MAX_EXPORTS_PER_CALLER" in refused.text
    wait_for(lambda: open_requests(narrow) == 0)
    assert http.get(trail).status_code == 200


def test_answers_are_saved_while_a_survey_is_imported(default):
    diary, admin = add_diary(default), default["admin"]
    content = dictionary(field("a", "radio", choices="1, One | 2, Two"))

    def importing():
        return admin.mutate("surveyImport", "questionCount", content=content, name="New")

    with held_up(default, "LOCK choices IN SHARE MODE", [importing]) as replies:
        assert saving(default["participant"], diary, "meanwhile")().errors == []

    assert replies == [{"questionCount": 1}]


def test_saves_that_wait_for_a_change_of_definitions_leave_half_of_the_pool(narrow):
    diary = add_diary(narrow)
    names = ("participant", "participant2", "north-member", "reb-member", "researcher")
    # New tokens share their address's queue, which is short here.
    assert all(narrow[name].query(VIEWER) for name in names)
    saves = [saving(narrow[name], diary, name) for name in names]
    changing = exclusive(Lock.DEFINITIONS).compile(compile_kwargs={"literal_binds": True})

    with held_up(narrow, str(changing), saves):
        wait_for(lambda: blocked(narrow) == 2)
        assert_serves_others(narrow)
        assert blocked(narrow) == 2

    assert stored_notes(narrow, diary) == ["participant", "participant2"]
