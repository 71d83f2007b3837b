import socket
from contextlib import contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import pytest

from cohortgate.db.migrate import migrate
from cohortgate.db.revisions import known_revisions
from tests.backup.steps import TABLES, rows_by_table
from tests.cli.calling import call, printed_by
from tests.doctor.visiting import SOUND, Visit
from tests.harness.postgres import SECRET_KEY, in_own_loop, sql

NEED_THE_DATABASE = ["clock", "jobs", "key", "mail", "migrations", "registry", "withdrawals"]


@pytest.fixture(scope="module")
def url(postgres):
    made = postgres.create("demo")
    printed_by("token", "admin", database_url=made, secret_key=SECRET_KEY)
    yield made
    postgres.drop(made)


def test_it_reads_as_a_list_and_changes_nothing(url, tmp_path):
    before = rows_by_table(url)

    printed = printed_by("doctor", "--data", tmp_path, database_url=url, **SOUND)

    assert printed.startswith("ok       settings    Every value is valid.\n")
    assert f"passwords cannot be reset.\n{' ' * 21}Use mailSettingsSet.\n" in printed
    assert printed.endswith("\nFailures: 0. Warnings: 2.\n")
    assert (rows_by_table(url), list(tmp_path.iterdir())) == (before, [])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"public_url": ""}, "PUBLIC_URL is not set"),
        ({"public_url": "http://registry.example.org"}, "PUBLIC_URL uses http"),
        ({"password_reset_url": "http://app.example.org"}, "PASSWORD_RESET_URL uses http"),
        ({"trusted_proxies": ""}, "No proxy is trusted"),
        ({"require_confirmed_email": ""}, "Set COHORTGATE_REQUIRE_CONFIRMED_EMAIL to true"),
        ({"outbox": "true"}, "The outbox is on"),
        ({"secrt_key": "hush"}, "SECRT_KEY is not a setting. Rename it to COHORTGATE_SECRET_KEY"),
    ],
)
def test_a_risky_or_misspelt_setting_is_a_warning(url, settings, words):
    visit = Visit(database_url=url, **settings)
    assert words in visit.said("settings", "warning")
    assert visit.checks("failed") == []


def test_it_goes_on_after_invalid_settings(url, tmp_path):
    invalid = {"pool_size": "many", "secret_key": "hush", "twilio_auth_token": "hush"}
    visit = Visit(database_url=url, data=tmp_path, **invalid)
    for name in ("POOL_SIZE", "SECRET_KEY", "TWILIO_FROM"):
        assert f"COHORTGATE_{name} is not valid" in visit.said("settings", "failed")
    assert visit.checks("skipped") == ["key", "mail", "sms", "withdrawals"]
    assert "PostgreSQL" in visit.said("database", "ok")


def test_an_unreachable_database_holds_back_only_what_needs_it(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"postgresql://registry:hush@127.0.0.1:{closed.getsockname()[1]}/registry"
        visit = Visit(database_url=address, data=tmp_path)
    assert "Cannot reach PostgreSQL" in visit.said("database", "failed")
    assert visit.checks("skipped") == NEED_THE_DATABASE
    assert visit.checks("ok") == ["disks", "files", "folder", "settings", "sms"]


def test_no_folder_key_or_table_is_made(url, database, tmp_path):
    empty, mistyped = database("nothing"), tmp_path / "mistyped"
    assert Visit(data=mistyped, secret_key="").checks("failed") == ["database", "folder", "key"]
    assert Visit(data=mistyped, database_url=url).checks("failed") == ["folder"]
    assert "There is no registry" in Visit(data=tmp_path).said("database", "failed")
    keyless = Visit(data=tmp_path, database_url=url, secret_key="")
    assert "There is no secret.key" in keyless.said("key", "failed")
    assert "holds no registry" in Visit(database_url=empty).said("migrations", "failed")
    assert (list(tmp_path.iterdir()), sql(empty, TABLES)) == ([], [])
    assert call("doctor").status == 1


def test_a_key_that_is_not_the_databases_fails(url):
    assert "seals the audit trail" in Visit(database_url=url).said("key", "ok")
    assert Visit(database_url=url, secret_key="hush" * 8).checks("failed") == ["key"]


def test_pending_and_later_migrations_are_told_apart_and_none_is_applied(database):
    url, (*_, older, newest) = database("nothing"), known_revisions()
    in_own_loop(migrate(url, to=older))
    assert f"Pending: {newest}." in Visit(database_url=url).said("migrations", "warning")
    assert rows_by_table(url)["alembic_version"] == [f"({older})"]

    sql(url, "UPDATE alembic_version SET version_num = '9999'")
    assert "a later release made" in Visit(database_url=url).said("migrations", "failed")


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("synchronous_commit = off", "synchronous_commit is off"),
        ("default_transaction_read_only = on", "read-only"),
    ],
)
def test_a_database_that_can_lose_or_take_no_writes_fails(database, option, words):
    url = database("demo")
    sql(url, f"ALTER DATABASE {urlsplit(url).path[1:]} SET {option}")
    assert words in Visit(database_url=url).said("database", "failed")


@contextmanager
def as_another_user(url):
    name = f"guest_{uuid4().hex}"
    sql(url, f"CREATE ROLE {name} LOGIN PASSWORD 'hush' CONNECTION LIMIT 30")
    try:
        parts = urlsplit(url)
        place = parts.netloc.rpartition("@")[2]
        yield parts._replace(netloc=f"{name}:hush@{place}").geturl()
    finally:
        sql(url, f"DROP ROLE {name}")


def test_a_user_who_is_not_the_owner_fails_and_its_connections_are_counted(url):
    with as_another_user(url) as theirs:
        one, two = (Visit("--workers", count, database_url=theirs) for count in (1, 2))
    assert "may not create or change tables" in one.said("database", "failed")
    assert "permission denied" in one.said("migrations", "failed")
    assert "allows 30 connections, and --workers 1 can use" in one.said("database", "ok")
    assert "Lower COHORTGATE_POOL_SIZE" in two.said("database", "warning")


def test_a_new_registry_lacks_an_admin_and_an_informed_consent(url, database):
    visit = Visit(database_url=database("tables"))
    assert "cohortgate admin create" in visit.said("registry", "failed")
    assert "informed consent" in visit.said("registry", "warning")
    assert Visit(database_url=url).said("registry", "warning").startswith("This is the demo's")
