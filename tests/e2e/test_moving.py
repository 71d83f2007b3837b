"""A registry moves from the embedded database and a folder to PostgreSQL 15 and S3, and back."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from cohortgate.db.checks import OLDEST_POSTGRESQL
from cohortgate.db.embedded import embedded_database
from tests.backup.steps import assert_same_rows, back_up, files_in, keep_key_in_folder, structure_of
from tests.cli.calling import printed_by
from tests.doctor.visiting import Visit
from tests.documents.handing_in import PDF, link_to, upload
from tests.e2e.test_s3 import bucket, objects_in, s3  # noqa: F401
from tests.harness.postgres import SECRET_KEY, sql

PROGRAMS = Path(f"/usr/lib/postgresql/{OLDEST_POSTGRESQL}/bin")


@pytest.fixture
def oldest_server():
    """The URL of an empty database, for a user who owns it and has no other right."""
    assert PROGRAMS.is_dir(), f"Install the package postgresql-{OLDEST_POSTGRESQL}."
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        # PostgreSQL refuses to run as root.
        user = "nobody" if os.geteuid() == 0 else None
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            words = [PROGRAMS / program, "-D", "cluster", *arguments]
            subprocess.run(words, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "-N")
        options = f"-p {port} -h 127.0.0.1 -k '' -c TimeZone=Pacific/Chatham"
        run("pg_ctl", "start", "-o", options, "-l", "log")
        try:
            for statement in ("CREATE ROLE registry LOGIN", "CREATE DATABASE ours OWNER registry"):
                sql(f"postgresql://postgres@127.0.0.1:{port}/postgres", statement)
            yield f"postgresql://registry@127.0.0.1:{port}/ours"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def test_a_registry_moves_to_the_oldest_server_and_s3_and_back(
    demo,
    launch,
    oldest_server,
    bucket,  # noqa: F811
    tmp_path,
):
    user_id, token = demo.user_id("north-member"), demo.token("north-member")
    first = upload(demo["north-member"], user_id)
    demo.stop()
    keep_key_in_folder(demo)
    there = {
        "database_url": oldest_server,
        "files_url": f"s3://{bucket}/files",
        "secret_key": SECRET_KEY,
    }

    printed_by("restore", back_up(demo, tmp_path / "out.zip"), **there)

    assert_same_rows(demo.database_url, oldest_server)
    assert objects_in(bucket) == {f"files/{first['filename']}": len(PDF)}
    visit = Visit(**there)
    assert f"PostgreSQL {OLDEST_POSTGRESQL}." in visit.said("database", "ok")
    assert (visit.checks("failed"), len(objects_in(bucket))) == ([], 1)
    server = launch(**there)
    member = server.client(token)
    assert member.http.get(link_to(member, user_id, first)).content == PDF
    second = upload(member, user_id, PDF * 30_000)
    server.stop()

    printed_by("backup", tmp_path / "back.zip", **there)
    (data := tmp_path / "home").mkdir()
    with embedded_database(data) as url:
        printed_by("restore", tmp_path / "back.zip", data=data, secret_key=SECRET_KEY)

        assert_same_rows(oldest_server, url)
        assert structure_of(url) == structure_of(demo.database_url)
        assert "is intact" in printed_by("audit", "verify", data=data, secret_key=SECRET_KEY)
    assert files_in(data / "files") == {first["filename"]: PDF, second["filename"]: PDF * 30_000}


def test_doctor_names_a_bucket_that_is_not_there(s3):  # noqa: F811
    said = Visit(files_url="s3://absent").said("files", "failed")
    assert said.startswith("A file cannot be written to s3://absent")
    assert "for-tests" not in said
