"""`/readyz` and `doctor` notice a disk that is full."""

import os

import pytest

from tests.backup.steps import place_of
from tests.doctor.visiting import Visit

FILLING = (
    """CREATE FUNCTION no_row() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'""",
    """CREATE FUNCTION no_table() RETURNS event_trigger LANGUAGE plpgsql
        AS 'BEGIN RAISE disk_full; END'""",
    "CREATE TRIGGER filled BEFORE INSERT ON audit_entries EXECUTE FUNCTION no_row()",
    """CREATE EVENT TRIGGER filled ON ddl_command_start WHEN TAG IN ('CREATE TABLE AS')
        EXECUTE FUNCTION no_table()""",
)


def readiness(server):
    reply = server[None].http.get("/readyz")
    return reply.status_code, reply.json().get("message")


def test_too_little_free_space_for_the_data_folder_or_the_files(launch, tmp_path):
    more_than_any = {"min_free_disk_bytes": 2**62}
    server = launch("tables", **more_than_any)

    assert readiness(server) == (
        503,
        "The disk of the data folder is full. (COHORTGATE_MIN_FREE_DISK_BYTES)",
    )
    assert server[None].http.get("/healthz").status_code == 200
    assert "data folder" in Visit(**place_of(server), **more_than_any).said("disks", "failed")
    files = {"database_url": server.database_url, "files_url": (tmp_path / "later").as_uri()}
    assert "file store" in Visit(**files, **more_than_any).said("disks", "failed")
    assert "disks" in Visit(**files).checks("ok")


@pytest.mark.parametrize(("inodes", "status"), [(1000, 503), (0, 200)])
def test_no_free_inode_counts_where_the_disk_has_inodes(empty, monkeypatch, inodes, status):
    disk = os.statvfs_result((4096, 4096, 10**6, 10**6, 10**6, inodes, 0, 0, 0, 255))
    monkeypatch.setattr(os, "statvfs", lambda _path: disk)
    assert readiness(empty)[0] == status


def test_the_databases_own_refusal_counts_until_it_has_space_again(demo):
    person = demo["participant"]
    for statement in FILLING:
        demo.sql(statement)

    assert person.attempt("informedConsentSet", consent=False).codes == ["UNAVAILABLE"]

    assert readiness(demo) == (503, "The database has no space left on its disk.")
    assert "no space left" in Visit(**place_of(demo)).said("database", "failed")
    demo.sql("DROP FUNCTION no_row, no_table CASCADE")
    assert readiness(demo) == (200, None)
