import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from cohortgate.core.environment import load_settings
from cohortgate.core.errors import StartupError
from tests.documents.handing_in import stored_files, upload
from tests.harness.postgres import sql
from tests.harness.server import wait_for
from tests.monitoring.watching import TOKEN, Scrape
from tests.story.steps import run

SITES = "{ sites { totalCount } }"
PAGE = Path(__file__).parents[2] / "docs/operator/monitoring.md"


@pytest.fixture(scope="module")
def shared(launch_for_module):
    return launch_for_module(metrics_token=TOKEN)


def test_without_a_token_set_there_is_no_such_route(demo):
    for client in (demo[None], demo["admin"], demo.client(TOKEN)):
        assert client.http.get("/metrics").status_code == 404


def test_nothing_but_the_token_opens_it(shared):
    http = shared[None].http
    wrong = ["", "Bearer", TOKEN, f"Basic {TOKEN}", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x"]
    for header in (*wrong, f"Bearer {shared['admin'].token}", "Bearer é"):
        reply = http.get("/metrics", headers={"authorization": header.encode()})
        assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer")
        assert "cohortgate_" not in reply.text
    assert http.get("/metrics", params={"access_token": TOKEN}).status_code == 401
    reply = http.get("/metrics", headers={"authorization": f"bearer {TOKEN}"})
    assert reply.headers["content-type"] == "text/plain; version=0.0.4; charset=utf-8"
    assert shared.client(TOKEN).send(SITES).http.status_code == 401


@pytest.mark.parametrize("token", ["short", "a space " * 5, "é" * 40])
def test_a_weak_or_unsendable_token_is_refused_and_not_quoted(token):
    with pytest.raises(StartupError, match=r"COHORTGATE_METRICS_TOKEN .* 32 or more") as refusal:
        load_settings(metrics_token=token)
    assert token not in str(refusal.value)


def test_requests_fields_and_errors_are_counted_by_our_own_names(launch):
    server = launch(metrics_token=TOKEN)
    stranger = server[None]
    stranger.query("query Mine { a: sites { totalCount } b: sites { totalCount } }")
    stranger.send("{ a: surveys { totalCount } b: surveys { totalCount } }")
    stranger.send("{ nothing }")
    stranger.http.post("/graphql", content="{}")
    stranger.http.get("/downloads/one")
    stranger.http.get("/downloads/two")
    stranger.http.request("PROPFIND", "/elsewhere")

    scrape = Scrape(server)

    assert {
        (*map(each.labels.get, ("method", "route", "status")), each.value)
        for each in scrape.samples
        if each.name == "cohortgate_http_requests_total"
    } == {
        ("POST", "/graphql", "200", 3),
        ("POST", "/graphql", "415", 1),
        ("GET", "/downloads/{token}", "403", 2),
        ("_OTHER", "", "404", 1),
    }
    assert scrape("http_request_duration_seconds_count", route="/graphql") == 4
    assert scrape("http_request_duration_seconds_sum", route="/graphql") > 0
    assert scrape.values_of("field") == {"Query.sites", "Query.surveys"}
    assert scrape("graphql_field_duration_seconds_count", field="Query.sites") == 2
    codes = ("UNAUTHENTICATED", "GRAPHQL_VALIDATION_FAILED", "BAD_REQUEST", "INTERNAL")
    assert [scrape("graphql_errors_total", code=code) for code in codes] == [1, 1, 1, 0]


def test_a_download_that_fails_midway_counts_as_a_failure(collector, launch):
    server = launch(metrics_token=TOKEN, traces_url=collector.traces_url)
    member = server["north-member"]
    upload(member, server.user_id("north-member"))
    [name] = stored_files(server)
    (server.settings.data / name).unlink()
    link = run(member, "ExportMyData")["url"]

    with server[None].http.stream("GET", link) as reply, pytest.raises(httpx.RemoteProtocolError):
        reply.read()

    assert reply.status_code == 200
    assert collector.trace_of(reply)[-1].has_failed
    assert Scrape(server)("http_requests_total", route="/downloads/{token}", status="500") == 1


def test_the_queue_shows_what_is_behind_and_not_what_is_planned_for_later(shared):
    def queue():
        scrape = Scrape(shared)
        return [scrape(f"jobs_{name}") for name in ("queued", "failed", "oldest_age_seconds")]

    def add(status, attempts, hours_old, due_in_hours):
        # No worker takes a job of this name.
        shared.sql(
            "INSERT INTO pgqueuer (priority, entrypoint, status, attempts, created, execute_after) "
            "VALUES (0, 'other', $1, $2, now() - $3 * interval '1h', now() + $4 * interval '1h')",
            *(status, attempts, hours_old, due_in_hours),
        )

    add("queued", 0, 9, 1)
    assert queue() == [0, 0, 0]
    add("failed", 3, 9, -9)
    assert queue() == [0, 1, 0]
    add("queued", 0, 9, -1)
    assert queue() == [1, 1, pytest.approx(3600, abs=300)]
    add("queued", 2, 2, 1)
    assert queue() == [2, 1, pytest.approx(7200, abs=300)]


def test_an_audit_entry_shows_its_age_until_it_is_sealed(launch):
    server = launch(metrics_token=TOKEN, audit_seal_seconds=0.05)

    def age():
        return Scrape(server)("audit_unsealed_age_seconds")

    wait_for(lambda: age() == 0, "the demo's seals")
    server.sql("ALTER TABLE audit_seals ADD CONSTRAINT stuck CHECK (false) NOT VALID")
    started = time.time()
    server[None].send("{ surveys { totalCount } }")
    assert 0 < age() < age() < time.time() - started

    server.sql("ALTER TABLE audit_seals DROP CONSTRAINT stuck")
    wait_for(lambda: age() == 0, "the seal")


def test_a_caller_cannot_multiply_the_series(shared):
    def series_after(word, method):
        stranger = shared[None]
        stranger.send(f"query {word} {{ {word}: sites {{ totalCount }} }}", operation_name=word)
        stranger.send(f"{{ {word} }}")
        for path in ("/", "/fhir/", "/fhir/Consent/", "/consent/", "/downloads/", "/explorer/"):
            stranger.http.get(path + word, params={word: word}, headers={"host": word})
            stranger.http.request(method, path + word)
        Scrape(shared)
        return {(each.name, *each.labels.items()) for each in Scrape(shared).samples}

    assert series_after("one", "PROPFIND") == series_after("another", "MKCOL")


def test_a_full_pool_shows_and_does_not_hold_up_the_scrape(collector, launch):
    server = launch(metrics_token=TOKEN, traces_url=collector.traces_url, pool_size=1)
    admin, second = server["admin"], server.client()
    server.sql("CREATE TABLE go_on ()")
    server.sql(
        "CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN "
        "WHILE NOT EXISTS (TABLE go_on) LOOP PERFORM pg_sleep(0.01); END LOOP; RETURN NEW; END'"
    )
    server.sql("CREATE TRIGGER held AFTER INSERT ON languages EXECUTE FUNCTION hold()")
    language = {"code": "eo", "name": "Esperanto", "nativeName": "Esperanto"}
    sleeping = (
        "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()"
    )
    with ThreadPoolExecutor(2) as threads:
        holding = threads.submit(admin.mutate, "languageCreate", input=language)
        wait_for(lambda: server.sql(sleeping))
        waiting = threads.submit(second.send, SITES)
        # Its series begins as the field does, and the next step of that is the wait.
        wait_for(lambda: "Query.sites" in Scrape(server).values_of("field"))
        during = Scrape(server)
        server.sql("INSERT INTO go_on DEFAULT VALUES")
        holding.result()
        spans = collector.trace_of(waiting.result().http)
    after = Scrape(server)

    names = (
        "database_up",
        "pool_size",
        "pool_connections_in_use",
        "pool_wait_duration_seconds_count",
    )
    assert list(map(during, names)) == [1, 1, 1, 0]
    assert list(map(after, names)) == [1, 1, 0, 1]
    assert [span.name for span in spans] == ["pool wait", "SELECT", "Query.sites", "POST /graphql"]


def test_a_scrape_answers_while_the_database_is_down_and_makes_up_no_figures(postgres, launch):
    server = launch(metrics_token=TOKEN)
    name = server.sql("SELECT current_database() AS name")[0]["name"]
    sql(postgres.url, f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    ending = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = $1"
    sql(postgres.url, ending, name)
    server[None].send(SITES)

    down = Scrape(server)
    sql(postgres.url, f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    back = Scrape(server)

    assert down("graphql_errors_total", code="UNAVAILABLE") == 1
    assert (down("database_up"), down("jobs_queued")) == (0, None)
    assert (back("database_up"), back("jobs_queued")) == (1, 0)


def test_the_manual_lists_every_metric_and_its_alerts_use_no_other(shared):
    shared[None].query(SITES)
    served = set(re.findall(r"^# TYPE (\w+)", Scrape(shared).text, re.M))
    page = PAGE.read_text("utf-8")
    assert set(re.findall(r"^\| `(cohortgate_\w+)`", page, re.M)) == served
    named = re.findall(r"\bcohortgate_\w+", page)
    assert {re.sub(r"_(bucket|count|sum)$", "", name) for name in named} == served
