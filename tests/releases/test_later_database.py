"""An earlier release leaves alone a database that a later one has migrated."""

import pytest

from cohortgate.db.revisions import known_revisions
from tests.backup.steps import TABLES, files_in, rows_by_table
from tests.cli.calling import call, printed_by, refused_with
from tests.docs.test_names import COMMANDS, flags_of
from tests.harness.postgres import SECRET_KEY, sql

REFUSAL = "The database is at revision 9999, which a later release made. Upgrade cohortgate."
# `restore` refuses every database that has a table, and `doctor` lists this among its findings.
REFUSING = [
    name.removeprefix("cohortgate ")
    for name, command in COMMANDS.items()
    if "--data" in flags_of(command) and name not in ("cohortgate restore", "cohortgate doctor")
]
ARGUMENTS = {
    "access explain": "Query.users --user admin",
    "access who": "Query.users",
    "admin confirm-email": "admin",
    "admin confirm-link": "admin subject",
    "admin confirm-password": "admin",
    "admin create": "ada",
    "admin reset-second-factor": "admin",
    "audit accept": "--all",
    "backup": "a.zip",
    "client create": "clinic --system https://clinic.example.org --scope consent:read",
    "demo": "--port 0",
    "job retry": "--all",
    "response export": "Health --output a.csv",
    "serve": "--port 0",
    "survey export": "Health",
    "survey import": "survey.json",
    "survey publish": "Health",
    "token": "admin",
}
QUESTIONNAIRE = """{"resourceType": "Questionnaire", "status": "draft", "title": "Rest",
    "item": [{"linkId": "naps", "type": "boolean", "text": "Naps?"}]}"""


def test_every_command_refuses_it_and_changes_nothing(database, tmp_path, monkeypatch):
    url = database("demo")
    sql(url, "UPDATE alembic_version SET version_num = '9999'")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cohortgate.cli.servers.configure_logs", lambda level: None)
    (tmp_path / "survey.json").write_text(QUESTIONNAIRE)
    before = rows_by_table(url), files_in(tmp_path)
    place = {"database_url": url, "secret_key": SECRET_KEY, "data": tmp_path}

    outcomes = {
        name: call(*name.split(), *ARGUMENTS.get(name, "").split(), **place) for name in REFUSING
    }

    assert outcomes == dict.fromkeys({*REFUSING, *ARGUMENTS}, (1, "", f"cohortgate: {REFUSAL}\n"))
    assert (rows_by_table(url), files_in(tmp_path)) == before


def test_a_running_server_is_not_ready_while_its_database_is_at_another_revision(empty):
    def readiness_at(revision):
        empty.sql("UPDATE alembic_version SET version_num = $1", revision)
        reply = empty[None].http.get("/readyz")
        return reply.status_code, reply.json()

    first, *_, ours = known_revisions()

    assert readiness_at("9999") == (503, {"status": "unavailable", "message": REFUSAL})
    assert empty[None].http.get("/healthz").status_code == 200
    assert "not at this release's revision" in readiness_at(first)[1]["message"]
    assert readiness_at(ours) == (200, {"status": "ok"})


@pytest.mark.parametrize("folder", ["mistyped", "."])
def test_migrate_makes_no_registry_in_a_folder_that_has_none(tmp_path, folder):
    data = tmp_path / folder
    assert refused_with("migrate", data=data) == f"There is no registry in {data}. Check --data."
    assert list(tmp_path.iterdir()) == []


def test_migrate_fills_an_empty_database_on_a_server_and_makes_no_folder(database, tmp_path):
    url = database("nothing")
    printed = printed_by("migrate", database_url=url, data=tmp_path / "unused")
    assert printed == f"Applied {', '.join(known_revisions())}.\n"
    assert ({"tablename": "users"} in sql(url, TABLES), list(tmp_path.iterdir())) == (True, [])
