"""Where an error lands in the reply, and what it tells."""

from types import SimpleNamespace

import pytest
import strawberry

from cohortgate.access import statement_cache
from cohortgate.access.conditions import SOURCES
from cohortgate.access.enums import AuthSource
from cohortgate.access.rule import ANYONE
from cohortgate.api.base_schema import Schema
from cohortgate.api.common import Guard
from tests.graphql_api.in_process import execute, in_path_order

INTERNAL = {"code": "INTERNAL", "reason": "internal_server_error"}


@strawberry.type(description="The second of three is broken in every way.")
class Part:
    number: int = strawberry.field(description="Its number.")

    @strawberry.field(description="Raises.")
    def raises(self) -> int | None:
        return 2 // (2 - self.number)

    @strawberry.field(description="No Int.")
    def overflows(self) -> int | None:
        return 2**40 if self.number == 2 else 0

    @strawberry.field(description="Null.")
    def absent(self) -> int:
        return None if self.number == 2 else 0

    @strawberry.field(description="Holds null.")
    def holed(self) -> list[int] | None:
        return [None if self.number == 2 else 0]


def _parts():
    return strawberry.field(
        lambda: [SimpleNamespace(number=number) for number in (1, 2, 3)],
        description="Parts.",
        extensions=[Guard(ANYONE)],
        metadata={"size": 3},
    )


@strawberry.type(description="The same parts, under each kind of list.")
class Root:
    loose: list[Part | None] | None = _parts()
    firm: list[Part] | None = _parts()
    rigid: list[Part] = _parts()


def column(name, *values):
    return [{name: value} for value in values]


@pytest.mark.parametrize(
    ("text", "data", "path"),
    [
        ("{ rigid { raises } }", {"rigid": column("raises", 2, None, -2)}, "rigid.1.raises"),
        ("{ firm { overflows } }", {"firm": column("overflows", 0, None, 0)}, "firm.1.overflows"),
        ("{ firm { holed } }", {"firm": column("holed", [0], None, [0])}, "firm.1.holed.0"),
        ("{ loose { absent } }", {"loose": [{"absent": 0}, None, {"absent": 0}]}, "loose.1.absent"),
        (
            "{ firm { absent } loose { number } }",
            {"firm": None, "loose": column("number", 1, 2, 3)},
            "firm.1.absent",
        ),
        ("{ loose { number } rigid { absent } }", None, "rigid.1.absent"),
    ],
)
def test_a_null_rises_to_the_nearest_nullable_place_and_no_further(shared, text, data, path):
    ours, stock = (
        execute(shared, None, Schema(Root), text, execution_plan=x) for x in (True, False)
    )
    assert ours["data"] == stock["data"] == data
    assert [".".join(map(str, error["path"])) for error in ours["errors"]] == [path]
    assert in_path_order(ours) == in_path_order(stock)


def _raising(*_arguments):
    raise ValueError("a private detail")


class _Pending:
    def __init__(self, *_arguments):
        pass

    def __await__(self):
        yield


@pytest.fixture
def built_anew(monkeypatch):
    """A statement that was built before a check is broken would never run that check."""
    monkeypatch.setattr(statement_cache, "_MOST_TARGETS", 0)


@pytest.mark.usefixtures("built_anew")
@pytest.mark.parametrize("check", [_raising, _Pending])
def test_a_check_that_raises_or_gives_an_awaitable_lets_nobody_through(shared, monkeypatch, check):
    text = '{ participants { nodes { studyId } } language(code: "de") { name } }'
    monkeypatch.setitem(SOURCES, AuthSource.ENROLLMENT, check)
    reply = shared["north-coordinator"].send(text)
    assert reply.data == {"participants": None, "language": {"name": "German"}}
    [error] = reply.errors
    assert error["message"] == "Internal error."
    request_id = reply.http.headers["x-request-id"]
    assert error["extensions"] == INTERNAL | {"requestId": request_id}


@pytest.mark.usefixtures("built_anew")
@pytest.mark.parametrize("check", [_raising, _Pending])
def test_a_broken_check_of_each_object_hides_them_all(shared, monkeypatch, check):
    # The list's own filter stays whole, so that only the check below it is broken.
    checks = iter([SOURCES[AuthSource.ENROLLMENT]])
    monkeypatch.setitem(SOURCES, AuthSource.ENROLLMENT, lambda *given: next(checks, check)(*given))
    reply = shared["north-coordinator"].send("{ participants { nodes { user { id } } } }")
    assert reply.data == {"participants": {"nodes": [{"user": None}, {"user": None}]}}
    assert reply.codes == ["INTERNAL", "INTERNAL"]


def test_no_data_is_sent_if_its_audit_entry_cannot_be_stored(demo):
    admin = demo["admin"]
    demo.sql("ALTER TABLE audit_entries ADD CHECK (kind <> 'read')")
    reply = admin.send("{ participants { nodes { studyId } } }")
    extensions = INTERNAL | {"requestId": reply.http.headers["x-request-id"]}
    assert reply.http.status_code == 500
    assert reply.body == {"errors": [{"message": "Internal error.", "extensions": extensions}]}
