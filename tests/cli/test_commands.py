import os
import pty
import select
import subprocess
import tomllib
from contextlib import suppress
from pathlib import Path

import graphql
import pytest

from cohortgate.db.embedded import embedded_database
from cohortgate.db.migrate import migrate
from tests.accounts.steps import guess
from tests.cli.calling import printed_by
from tests.cli.running import COMMAND, database_runs, environment, output_of, refusal_of
from tests.harness.postgres import PASSWORD, SECRET_KEY, in_own_loop, sql


def settings_of(server):
    return {"database_url": server.database_url, "secret_key": SECRET_KEY}


def test_version_prints_the_release():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert printed_by("--version") == f"cohortgate {project['version']}\n"


def test_schema_prints_the_schema_with_its_rules_and_needs_no_database():
    printed = graphql.build_schema(output_of("schema"))
    rules = printed.mutation_type.fields["signIn"].ast_node.directives
    assert [rule.name.value for rule in rules] == ["public"]


def test_on_a_terminal_the_password_is_asked_for_twice_and_not_shown(empty):
    ours, theirs = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    command, env = [*COMMAND, "admin", "create", "second"], environment(settings_of(empty))
    process = subprocess.Popen(command, env=env, start_new_session=True, **streams)
    os.close(theirs)
    shown = b""
    try:
        # Linux reports the end of a terminal's output as an error.
        with suppress(OSError):
            while select.select([ours], [], [], 60)[0] and (text := os.read(ours, 1024)):
                shown += text
                if shown.endswith(b": "):
                    os.write(ours, f"{PASSWORD}\n".encode())
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(ours)
    assert shown.decode().split() == (
        "Password: Repeat for confirmation: Created the SYSTEM admin second.".split()  # noqa: SIM905
    )
    assert guess(empty[None], "second", PASSWORD) == "OK"


def test_admin_create_names_every_fault_and_stores_nothing(empty):
    with empty.unchanged():
        line = refusal_of("admin", "create", "ADMIN", typed="short\n", **settings_of(empty))
    assert line == "password: Use at least 8 characters. username: This username is taken."


@pytest.mark.parametrize("place", ["folder", "url"])
def test_of_several_migrations_at_once_one_applies_and_all_succeed(
    start, database, tmp_path, place
):
    if place == "folder":
        # In a folder, it only takes up a registry that is there.
        with embedded_database(tmp_path) as url:
            in_own_loop(migrate(url, to="0001"))
        settings = {"data": str(tmp_path)}
    else:
        settings = {"database_url": database("nothing")}
    commands = [start("migrate", **settings) for _ in range(3)]
    assert [each.process.wait(120) for each in commands] == [0] * 3
    first, *others = sorted(each.output for each in commands)
    assert first.startswith("Applied 0002" if place == "folder" else "Applied 0001, 0002")
    assert others == ["The database is up to date.\n"] * 2
    if place == "folder":
        assert not database_runs(tmp_path)
    else:
        assert len(sql(settings["database_url"], "SELECT code FROM languages")) == 7
