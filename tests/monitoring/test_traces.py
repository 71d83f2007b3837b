import json
import logging
import socket
import subprocess
import sys
import threading

import pytest

from cohortgate.core.logs import JsonFormatter
from tests.accounts.steps import ask_for_reset
from tests.cli.running import environment
from tests.harness.postgres import SECRET_KEY
from tests.harness.server import wait_for
from tests.monitoring.watching import attributes_of

SITES = "{ sites { totalCount } }"


@pytest.fixture
def server(collector, launch):
    return launch(traces_url=collector.traces_url)


@pytest.fixture
def logged(caplog):
    """Gives the first line with this message and these members, once it is there."""
    caplog.set_level(logging.INFO, "cohortgate")
    caplog.handler.setFormatter(JsonFormatter())

    def find(members):
        lines = map(json.loads, caplog.text.splitlines())
        return next((line for line in lines if members.items() <= line.items()), None)

    return lambda **members: wait_for(lambda: find(members), "the line")


def children(spans, parent):
    return [span for span in spans if span.parent_id == parent.id]


def test_a_request_holds_its_root_fields_and_they_hold_their_statements(server, collector, logged):
    reply = server[None].send("{ sites { totalCount } mine: surveys { totalCount } }").http

    *spans, request = collector.trace_of(reply)

    assert (request.name, request.parent_id, request.has_failed) == ("POST /graphql", b"", False)
    assert request.attributes == {
        "http.request.method": "POST",
        "http.route": "/graphql",
        "http.response.status_code": 200,
        "cohortgate.request.id": reply.headers["x-request-id"],
        "cohortgate.graphql.error_codes": ["UNAUTHENTICATED"],
    }
    sites, surveys, *audit = children(spans, request)
    assert (sites.name, surveys.name) == ("Query.sites", "Query.surveys")
    assert any("INSERT INTO audit_" in span.attributes["db.query.text"] for span in audit)
    [count] = children(spans, sites)
    assert count.name == "SELECT"
    assert "FROM institutions" in count.attributes["db.query.text"]
    line = logged(message="Request", requestId=reply.headers["x-request-id"])
    assert line["traceId"] == request.trace_id
    assert attributes_of(collector.batches()[0].resource)["service.name"] == "cohortgate"


def test_a_job_is_a_trace_of_its_own_and_periodic_tasks_make_none(server, collector, logged):
    ask_for_reset(server, "participant")
    line = logged(message="A job is done")

    *spans, job = collector.trace(lambda x: x.trace_id == line["traceId"] and not x.parent_id)

    assert job.name == f"job {line['name']}"
    assert "SELECT" in {span.name for span in children(spans, job)}
    server.finish_jobs()
    roots = {span.name.split()[0] for span in collector.spans() if not span.parent_id}
    assert roots == {"POST", "job"}


def test_a_failure_marks_its_statement_and_its_request(server, collector):
    server.sql("ALTER TABLE languages ADD CHECK (code <> 'eo')")
    language = {"code": "eo", "name": "Esperanto", "nativeName": "Esperanto"}
    spans = collector.trace_of(server["admin"].attempt("languageCreate", input=language).http)
    assert [(span.name, span.attributes["error.type"]) for span in spans if span.has_failed] == [
        ("INSERT", "CheckViolationError"),
        ("POST /graphql", "INTERNAL"),
    ]


def test_a_callers_trace_is_not_joined_and_cannot_turn_tracing_off(server, collector):
    headers = {"traceparent": f"00-{'ab' * 16}-{'cd' * 8}-00"}
    request = collector.trace_of(server[None].send(SITES, headers=headers).http)[-1]
    assert request.parent_id == b""
    assert request.trace_id != "ab" * 16


def test_the_standard_variables_set_the_headers_and_the_name(collector, launch, monkeypatch):
    monkeypatch.setenv("OTEL_EXPORTER_OTLP_HEADERS", "x-key=opens")
    monkeypatch.setenv("OTEL_SERVICE_NAME", "registry")
    collector.trace_of(launch(traces_url=collector.traces_url)[None].send(SITES).http)
    assert collector.requests[0].headers["x-key"] == "opens"
    assert attributes_of(collector.batches()[0].resource)["service.name"] == "registry"


def test_a_request_that_is_not_sampled_has_no_trace(collector, launch, logged, monkeypatch):
    monkeypatch.setenv("OTEL_TRACES_SAMPLER", "traceidratio")
    monkeypatch.setenv("OTEL_TRACES_SAMPLER_ARG", "0")
    server = launch(traces_url=collector.traces_url)
    server[None].send(SITES, headers={"traceparent": f"00-{'ab' * 16}-{'cd' * 8}-01"})
    assert "traceId" not in logged(message="Request")
    server.stop()
    assert collector.requests == []


def test_spans_that_are_left_are_sent_as_the_server_stops(collector, launch, monkeypatch):
    monkeypatch.setenv("OTEL_BSP_SCHEDULE_DELAY", "600000")
    server = launch(traces_url=collector.traces_url)
    reply = server[None].send(SITES).http
    server.stop()
    assert collector.trace_of(reply)[-1].name == "POST /graphql"


@pytest.mark.usefixtures("collector")
def test_a_silent_collector_holds_up_neither_requests_nor_a_stop(launch, monkeypatch):
    monkeypatch.setenv("OTEL_EXPORTER_OTLP_TIMEOUT", "600")
    monkeypatch.setenv("OTEL_BSP_MAX_QUEUE_SIZE", "8")
    monkeypatch.setenv("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", "4")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(30)
        server = launch(traces_url=f"http://127.0.0.1:{silent.getsockname()[1]}/v1/traces")
        server[None].query(SITES)
        with silent.accept()[0]:
            for _ in range(20):
                assert server[None].query(SITES) == {"sites": {"totalCount": 2}}
            stopping = threading.Thread(target=server.stop)
            stopping.start()
            stopping.join(20)
            assert not stopping.is_alive()


_WITHOUT_THE_EXTRA = """
import os, sys
from cohortgate.server.app import create_worker_app
from cohortgate.cli import main
create_worker_app()
print([name for name in sys.modules if name.startswith(("opentelemetry", "prometheus"))])
sys.modules["opentelemetry"] = None
os.environ["COHORTGATE_TRACES_URL"] = "http://127.0.0.1:4318/v1/traces"
main()
"""


def test_neither_library_is_imported_while_off_and_a_missing_extra_is_named(tmp_path):
    settings = {"database_url": f"postgresql:///none?host={tmp_path}", "secret_key": SECRET_KEY}
    result = subprocess.run(
        [sys.executable, "-c", _WITHOUT_THE_EXTRA, "serve", "--port", "0"],
        env=environment(settings),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (result.returncode, result.stdout) == (1, "[]\n")
    assert result.stderr == (
        "cohortgate: COHORTGATE_TRACES_URL is not valid: traces need OpenTelemetry, so install "
        "the extra cohortgate[traces].\n"
    )
