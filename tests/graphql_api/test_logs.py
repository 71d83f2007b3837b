import asyncio
import json
import logging

import pytest

from cohortgate.core.logs import JsonFormatter
from tests.harness.server import wait_for


@pytest.fixture
def lines(caplog):
    """Gives the lines logged so far, as the product formats them."""
    caplog.set_level(logging.DEBUG, "cohortgate")
    caplog.handler.setFormatter(JsonFormatter())
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


def lines_of(response, lines):
    def finished():
        own = [x for x in lines() if x.get("requestId") == response.headers["x-request-id"]]
        return own if own and own[-1]["message"] == "Request" else None

    return wait_for(finished, "the request's line")


def test_a_request_logs_its_id_and_route_and_nothing_that_was_sent(shared, lines, caplog):
    admin = shared["admin"]
    text = "query Private($code: String!) { language(code: $code) { name } }"
    given = {"query": text, "variables": '{"code": "private"}'}
    responses = [
        admin.http.get("/graphql", params=given, headers={"x-request-id": "private"}),
        admin.attempt("signIn", username="private", password="private").http,
        admin.http.get("/private"),
        shared.client("private").send("{ private }").http,
    ]
    logged = [lines_of(response, lines)[-1] for response in responses]
    assert [(line["method"], line["route"], line["status"]) for line in logged] == [
        ("GET", "/graphql", 200),
        ("POST", "/graphql", 200),
        ("GET", None, 404),
        ("POST", "/graphql", 401),
    ]
    assert len({line["requestId"] for line in logged}) == 4
    assert "private" not in caplog.text.lower()
    assert admin.token not in caplog.text


def test_an_internal_error_logs_its_type_and_place_without_its_message(shared, lines, caplog):
    # PostgreSQL's message quotes the row that fails a check.
    shared.sql("ALTER TABLE languages ADD CHECK (code <> 'eo')")
    language = {"code": "eo", "name": "Private", "nativeName": "Private"}
    reply = shared["admin"].attempt("languageCreate", input=language)
    assert reply.codes == ["INTERNAL"]
    error, _request = lines_of(reply.http, lines)
    assert error["level"] == "error"
    assert error["exceptions"][0]["type"] == "asyncpg.exceptions.CheckViolationError"
    assert any("catalog.py" in frame for frame in error["exceptions"][0]["at"])
    assert "Private" not in caplog.text + reply.http.text


def test_a_library_that_quotes_an_exception_is_not_repeated(lines):
    error = ValueError("private")
    logging.getLogger("library").warning("Try %d failed: %s", 2, error)
    loop = asyncio.new_event_loop()
    loop.create_future().set_exception(error)
    loop.close()
    assert [line["message"] for line in lines()] == [
        "Try 2 failed: ValueError",
        "Future exception was never retrieved",
    ]
