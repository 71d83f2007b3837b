"""A command that cannot run says what to do, in one line."""

import socket
from urllib.parse import urlsplit

import pytest

from tests.cli.running import refusal_of
from tests.harness.postgres import SECRET_KEY, sql


def test_a_port_in_use_is_reported_before_anything_is_made(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        line = refusal_of("serve", "--data", tmp_path / "new", "--port", port)
    assert line == f"Port {port} is in use. Stop what listens there, or choose another --port."
    assert not (tmp_path / "new").exists()


def test_an_unreachable_database_is_named_without_its_password():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{closed.getsockname()[1]}"
        url = f"postgresql://registry:hush-hush@{place}/registry"
        line = refusal_of("serve", "--port", 0, database_url=url, secret_key=SECRET_KEY)
    assert line.startswith(f"Cannot reach PostgreSQL at {place} (")
    assert line.endswith("Start it, or correct COHORTGATE_DATABASE_URL.")
    assert "hush" not in line


@pytest.mark.parametrize(
    ("settings", "beginning"),
    [
        ({}, "Give --data DIR, or set COHORTGATE_DATABASE_URL."),
        ({"pool_size": "many"}, "COHORTGATE_POOL_SIZE is not valid"),
        ({"secret_key": "hush"}, "COHORTGATE_SECRET_KEY is not valid"),
        ({"database_url": "postgresql://a:hush@127.0.0.1:x/a"}, "COHORTGATE_DATABASE_URL is not"),
    ],
)
def test_a_bad_setting_is_named_without_its_value(settings, beginning):
    line = refusal_of("serve", "--port", 0, **settings)
    assert line.startswith(beginning)
    assert "hush" not in line


def test_without_a_data_folder_a_secret_key_is_required(database):
    line = refusal_of("serve", "--port", 0, database_url=database("nothing"))
    assert line.startswith("Set COHORTGATE_SECRET_KEY")


def test_a_file_cannot_be_the_data_folder(tmp_path):
    (data := tmp_path / "file").touch()
    line = refusal_of("serve", "--port", 0, "--data", data)
    assert line == f"Cannot use {data} as the data folder (File exists). Choose another."


def test_a_mistyped_data_folder_is_not_made_for_a_token(tmp_path):
    data = tmp_path / "mistyped"
    line = refusal_of("token", "admin", "--data", data)
    assert line == f"There is no registry in {data}. Check --data."
    assert not data.exists()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(lambda key: key.write_bytes(b"\xff"), "is damaged"), (lambda key: key.mkdir(), "Cannot use")],
    ids=["damaged", "unreadable"],
)
def test_a_key_file_that_cannot_be_used_is_named(database, tmp_path, spoil, words):
    spoil(tmp_path / "secret.key")
    line = refusal_of("token", "admin", "--data", tmp_path, database_url=database("tables"))
    assert words in line
    assert str(tmp_path / "secret.key") in line


def test_a_database_from_a_later_release_is_refused(database):
    url = database("tables")
    sql(url, "UPDATE alembic_version SET version_num = '9999'")
    assert refusal_of("serve", "--port", 0, database_url=url, secret_key=SECRET_KEY) == (
        "The database is at revision 9999, which a later release made. Upgrade cohortgate."
    )


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        ("CREATE TABLE users (name text)", "Give cohortgate a database of its own."),
        ("CREATE TABLE pgqueuer (name text)", "Give cohortgate a database of its own."),
        ("ALTER DATABASE {} SET default_transaction_read_only = on", "Use the primary server."),
    ],
)
def test_a_database_that_cannot_take_the_tables_is_left_as_it_was(database, statement, advice):
    url, tables = database("nothing"), "SELECT tablename FROM pg_tables ORDER BY 1"
    sql(url, statement.format(urlsplit(url).path[1:]))
    before = sql(url, tables)
    assert refusal_of("migrate", database_url=url).endswith(advice)
    assert sql(url, tables) == before


def test_the_demo_refuses_a_real_registry(empty, tmp_path):
    with empty.unchanged():
        settings = {"database_url": empty.database_url, "secret_key": SECRET_KEY}
        line = refusal_of("demo", "--port", 0, "--data", tmp_path, **settings)
    assert line == "This is a real registry. Give the demo a --data folder of its own."
