"""The database drops its connections, or is gone."""

from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest

from tests.harness.postgres import sql
from tests.harness.server import wait_for

SITES = "{ sites { totalCount } }"
LANGUAGE = {"code": "eo", "name": "Esperanto", "nativeName": "Esperanto"}


def name_of(server):
    return urlsplit(server.database_url).path[1:]


def terminate(postgres, server):
    ending = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = $1"
    sql(postgres.url, ending, name_of(server))


def health(server):
    return [server[None].http.get(path).status_code for path in ("/healthz", "/readyz")]


@pytest.mark.parametrize("caller", [None, "admin"])
def test_ended_connections_cost_one_request_at_most(postgres, shared, caller):
    client = shared[caller]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(client.query, [SITES] * 12))
    terminate(postgres, shared)
    assert client.send(SITES).codes in ([], ["UNAVAILABLE"])
    for _ in range(4):
        assert client.query(SITES) == {"sites": {"totalCount": 2}}


def test_a_database_that_has_become_read_only_is_unavailable_for_writes(postgres, demo):
    admin = demo["admin"]
    sql(postgres.url, f"ALTER DATABASE {name_of(demo)} SET default_transaction_read_only = on")
    terminate(postgres, demo)
    wait_for(lambda: health(demo) == [200, 200])
    assert admin.attempt("languageCreate", input=LANGUAGE).codes == ["UNAVAILABLE"]


def test_a_database_that_refuses_connections_is_unavailable_until_it_is_back(postgres, demo):
    admin = demo["admin"]
    assert health(demo) == [200, 200]
    sql(postgres.url, f"ALTER DATABASE {name_of(demo)} ALLOW_CONNECTIONS false")
    terminate(postgres, demo)
    for _ in range(2):
        reply = admin.send(SITES)
        assert (reply.http.status_code, reply.codes) == (503, ["UNAVAILABLE"])
        assert reply.http.headers["retry-after"] == "5"
        assert health(demo) == [200, 503]
    sql(postgres.url, f"ALTER DATABASE {name_of(demo)} ALLOW_CONNECTIONS true")
    assert health(demo) == [200, 200]
    admin.mutate("languageCreate", input=LANGUAGE)


def test_a_dropped_database_is_unavailable(postgres, demo):
    demo[None].query(SITES)
    postgres.drop(demo.database_url)
    for _ in range(2):
        reply = demo[None].send(SITES)
        assert (reply.data, reply.codes) == ({"sites": None}, ["UNAVAILABLE"])
    assert demo[None].attempt("signIn", username="a", password="b").codes == ["UNAVAILABLE"]
    assert health(demo) == [200, 503]


@pytest.mark.parametrize("moment", ["IMMEDIATE", "DEFERRED"])
def test_a_connection_lost_in_a_statement_or_the_commit_stores_nothing(demo, moment):
    admin = demo["admin"]
    demo.sql(
        "CREATE FUNCTION end_it() RETURNS trigger LANGUAGE plpgsql AS "
        "'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5); RETURN NEW; END'"
    )
    demo.sql(
        f"CREATE CONSTRAINT TRIGGER ending AFTER INSERT ON languages DEFERRABLE INITIALLY {moment} "
        "FOR EACH ROW EXECUTE FUNCTION end_it()"
    )
    with demo.unchanged():
        reply = admin.attempt("languageCreate", input=LANGUAGE)
    assert (reply.data, reply.codes) == ({"languageCreate": None}, ["UNAVAILABLE"])
    demo.sql("DROP TRIGGER ending ON languages")
    admin.mutate("languageCreate", input=LANGUAGE)
