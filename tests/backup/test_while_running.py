"""The registry goes on working during a backup, and the archive holds one moment of it."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor

from cohortgate.cli.registry import run_read
from cohortgate.ops.backup.saving import save
from tests.backup.steps import back_up, files_in, manifest_of, place_of, rows_by_table
from tests.cli.calling import printed_by
from tests.documents.handing_in import PDF, upload
from tests.harness.postgres import SECRET_KEY, sql
from tests.harness.server import wait_for

FILENAMES = "SELECT filename FROM user_documents WHERE filename IS NOT NULL"
# Each is counted in a table that is copied early, and in one that is copied late.
TALLY = """SELECT
    (SELECT count(*) FILTER (WHERE action = 'user_document.upload')
        - count(*) FILTER (WHERE action = 'user_document.delete') FROM audit_entries)
    - (SELECT count(*) FROM user_documents) AS difference"""


def restored(file, database, tmp_path):
    url, data = database("nothing"), tmp_path / "restored"
    printed_by("restore", file, "--data", data, database_url=url, secret_key=SECRET_KEY)
    return url, files_in(data / "files")


class Interrupted(io.FileIO):
    """Calls `meanwhile` when the snapshot has been taken, and nothing has been copied yet."""

    meanwhile = None

    def write(self, data):
        meanwhile, self.meanwhile = self.meanwhile, None
        if meanwhile:
            with ThreadPoolExecutor(1) as thread:
                thread.submit(meanwhile).result(60)
        return super().write(data)


def test_what_changes_after_the_snapshot_is_not_in_the_archive(launch, database, tmp_path):
    server = launch(retry_seconds=0.05)
    member, user_id = server["north-member"], server.user_id("north-member")
    old = upload(member, user_id)
    before = rows_by_table(server.database_url)

    def meanwhile():
        upload(member, user_id, PDF + b"later")
        member.mutate("userDocumentDelete", userId=user_id, documentId=old["id"])
        server.register("latecomer")
        untried = "SELECT FROM pgqueuer WHERE entrypoint = 'discard-file' AND attempts = 0"
        wait_for(lambda: not server.sql(untried), "a try to discard the file")
        assert printed_by("token", "admin", secret_key=SECRET_KEY, **place_of(server))

    with Interrupted(tmp_path / "a.zip", "w") as output:
        output.meanwhile = meanwhile
        run_read(server.settings, lambda context: save(context, output, {}))

    url, files = restored(tmp_path / "a.zip", database, tmp_path)
    assert files == {old["filename"]: PDF}
    after = rows_by_table(url)
    for table in ("users", "enrollments", "user_documents"):
        assert after[table] == before[table] != rows_by_table(server.database_url)[table]
    server.finish_jobs()
    assert list(files_in(server.settings.data / "files").values()) == [PDF + b"later"]


def test_under_steady_writes_rows_files_and_trail_agree(launch, database, tmp_path):
    server, is_over = launch(retry_seconds=0.05), threading.Event()
    tally, acknowledged = server.sql(TALLY), []

    def keep_writing(username):
        client, user_id = server.client(server.token(username)), server.user_id(username)
        for _ in range(400):
            acknowledged.append(upload(client, user_id)["filename"])
            doomed = upload(client, user_id)
            client.mutate("userDocumentDelete", userId=user_id, documentId=doomed["id"])
            if is_over.is_set():
                return

    with ThreadPoolExecutor() as threads:
        writers = [threads.submit(keep_writing, name) for name in ("north-member", "north-admin")]
        try:
            wait_for(lambda: len(acknowledged) >= 4, "the first writes")
            earlier = set(acknowledged)
            file = back_up(server, tmp_path / "a.zip", secret_key=SECRET_KEY)
        finally:
            is_over.set()
    assert [each.result() for each in writers] == [None, None]

    url, files = restored(file, database, tmp_path)
    assert earlier <= files.keys() == {row["filename"] for row in sql(url, FILENAMES)}
    assert sql(url, TALLY) == tally
    assert manifest_of(file)["missing_files"] == 0
    assert "is intact" in printed_by("audit", "verify", database_url=url, secret_key=SECRET_KEY)
