"""The guard fails closed, and every way into the domain has a rule and leads through it."""

import ast
from pathlib import Path

import pytest
import typer
from starlette.routing import Mount, Route, WebSocketRoute

import cohortgate
from cohortgate.access.rule import ADMIN, ANYONE, OPERATOR, Rule
from cohortgate.cli.commands import app as program
from cohortgate.cli.options import OperatorCommands
from cohortgate.domain import guard
from cohortgate.domain.download_handlers import DOWNLOAD_HANDLERS
from cohortgate.http.routing import PublicRoute
from cohortgate.server.app import create_app
from cohortgate.server.jobs import JOBS
from cohortgate.server.periodic_tasks import periodic_tasks
from tests.access import cast
from tests.access.probe import serving
from tests.access.trail import recorded, told, trail_refusing

SOURCE = Path(cohortgate.__file__).parent
GUARD = "domain/guard.py"
EDGES = ("api/", "web/", "http/", "cli/", "server/")
# What each call gives, and the only places that may make it. Backups and the sealing of the audit
# trail work below the domain.
RESERVED = {
    "Context": (GUARD, "core/telemetry/traces.py"),
    "Session": (GUARD, "db/", "ops/backup/"),
    "db.transaction": (GUARD, "db/", "audit/sealing.py", "ops/backup/"),
    "guard.enter": (*EDGES, "domain/operator.py"),
    "guard.transaction": (*EDGES, "ops/backup/replaying.py"),
    "guard.commit_audit": ("api/", "domain/exports/streaming.py", "ops/backup/saving.py"),
    "is_operator=": ("domain/operator.py",),
}


def without_rule(named):
    return [name for name, each in named if not isinstance(getattr(each, "rule", None), Rule)]


def routes_of(app):
    return [(route.path, route) for route in app.routes]


def commands_of(group):
    """A command runs under the rule of the group that it is declared in."""
    found = [(command.callback.__name__, group) for command in group.registered_commands]
    return found + [x for each in group.registered_groups for x in commands_of(each.typer_instance)]


def reserved_calls(path, text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call):
            called = ast.unparse(node.func)
            for name, places in RESERVED.items():
                is_made = f".{called}".endswith(f".{name}")
                is_given = any(f"{keyword.arg}=" == name for keyword in node.keywords)
                if (is_made or is_given) and not path.startswith(places):
                    yield f"{path}: {name}"


@pytest.fixture
def app(shared_world):
    extras = {"metrics_token": shared_world.server.settings.secret_key, "introspection": True}
    return create_app(shared_world.server.settings.model_copy(update=extras))


def test_every_route_has_a_rule(app):
    assert {"/graphql", "/metrics", "/fhir/Consent"} <= dict(routes_of(app)).keys()
    assert without_rule(routes_of(app)) == []


def test_a_route_without_a_rule_is_found(app):
    app.routes.extend(
        [
            Route("/plain", print),
            PublicRoute("/declared", print),
            WebSocketRoute("/socket", print),
            Mount("/mounted", routes=[]),
        ]
    )

    assert without_rule(routes_of(app)) == ["/plain", "/socket", "/mounted"]


def test_every_command_has_a_rule():
    assert {"serve", "export_responses"} <= dict(commands_of(program)).keys()
    assert without_rule(commands_of(program)) == []


def test_a_command_without_a_rule_is_found():
    root, plain = OperatorCommands(), typer.Typer()
    root.command()(repr)
    plain.command()(print)
    root.add_typer(plain, name="plain")

    assert without_rule(commands_of(root)) == ["print"]


def test_every_download_job_and_periodic_task_has_a_rule(shared_world):
    periodic = {
        task.function.__name__: task for task in periodic_tasks(shared_world.server.settings)
    }

    for table in (DOWNLOAD_HANDLERS, JOBS, periodic):
        assert table
        assert without_rule(table.items()) == []
        assert without_rule((table | {"bare": print}).items()) == ["bare"]


def test_nothing_reaches_the_database_beside_the_guard():
    files = {str(path.relative_to(SOURCE)): path.read_text() for path in SOURCE.rglob("*.py")}

    assert GUARD in files
    assert [call for each in files.items() for call in reserved_calls(*each)] == []


@pytest.mark.parametrize(
    "call",
    [
        "Context(settings)",
        "Session(pool)",
        "context.db.transaction()",
        "guard.transaction(context)",
        "replace(caller, is_operator=True)",
    ],
)
def test_a_way_beside_the_guard_is_found(call):
    assert len(list(reserved_calls("domain/surveys/reads.py", call))) == 1


async def secret(context, _grant):
    context.trail.add("read", context.principal.actor_id, "test.read")
    return "secret"


def test_a_handler_runs_only_for_whom_the_rule_admits(shared_world):
    with serving(shared_world, ADMIN, secret) as ask, recorded(shared_world) as entries:
        replies = [ask(caller) for caller in (cast.STRANGER, "subject", "admin")]

    assert replies == ["UNAUTHENTICATED", "FORBIDDEN", "secret"]
    assert told(entries) == [
        "refusal test.probe UNAUTHENTICATED",
        "refusal subject test.probe FORBIDDEN",
        "read admin test.read",
    ]


def test_no_caller_over_http_is_the_operator(shared_world):
    with serving(shared_world, OPERATOR, secret) as ask:
        replies = [ask(caller) for caller in (cast.STRANGER, "admin", "reading-client")]

    assert replies == ["UNAUTHENTICATED", "FORBIDDEN", "FORBIDDEN"]


def test_a_check_that_raises_lets_nobody_through(shared_world, monkeypatch):
    ran = []

    async def note(*_):
        ran.append(True)

    with serving(shared_world, ANYONE, note) as ask:
        monkeypatch.setattr(guard, "grant_of", lambda *_: 1 / 0)
        [error] = ask("admin")["errors"]

    assert (error["extensions"]["code"], ran) == ("INTERNAL", [])


def test_no_reply_leaves_if_its_read_cannot_be_audited(shared_world):
    with serving(shared_world, ADMIN, secret) as ask, trail_refusing(shared_world, "read"):
        [error] = ask("admin")["errors"]

    assert error["extensions"]["code"] == "INTERNAL"
