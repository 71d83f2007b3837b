import tempfile
from pathlib import Path

import pytest

from tests.backup.steps import files_in
from tests.doctor.visiting import Visit
from tests.documents.handing_in import upload
from tests.harness.postgres import sql
from tests.harness.smtp import smtp_server

TWILIO = {
    "twilio_account_sid": "AC" + "0" * 32,
    "twilio_auth_token": "hush",
    "twilio_from": "+12065550199",
    "twilio_url": "http://127.0.0.1:1",
}


@pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")
def test_it_signs_in_to_the_mail_server_and_sends_nothing(empty):
    def visit_with(**members):
        server = {"host": "127.0.0.1", "port": inbox.port, "sender": "desk@example.org"}
        empty["admin"].mutate("mailSettingsSet", input=server | {"username": "desk"} | members)
        return Visit(database_url=empty.database_url)

    with smtp_server(("desk", "hush-hush")) as inbox:
        assert "accepts the password" in visit_with(password="hush-hush").said("mail", "ok")
        assert "refuses the username" in visit_with(password="hush").said("mail", "failed")
        no_tls = visit_with(password="hush-hush", security="STARTTLS")
        assert "cannot be used" in no_tls.said("mail", "failed")
    assert inbox.mails == []
    assert "ConnectionRefusedError" in visit_with(password="hush").said("mail", "failed")
    other = Visit(database_url=empty.database_url, secret_key="hush" * 8)
    assert "under another secret key" in other.said("mail", "failed")


def test_failed_delayed_and_overdue_jobs_are_counted(database):
    url = database("demo")
    assert "No job has failed" in Visit(database_url=url).said("jobs", "ok")
    sql(
        url,
        """INSERT INTO pgqueuer (priority, entrypoint, status, attempts, execute_after) VALUES
           (0, 'mail', 'failed', 0, now()), (0, 'mail', 'failed', 9, now()),
           (0, 'mail', 'queued', 1, now()), (0, 'mail', 'queued', 0, now() - interval '1 hour')""",
    )
    said = Visit(database_url=url).said("jobs", "warning")
    assert all(each in said for each in ("for good: 2.", "another try: 1.", "overdue: 1."))


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({}, "ok"),
        ({"twilio_from": "MG" + "a" * 32}, "ok"),
        ({"twilio_from": "206 555 0199"}, "warning"),
        ({"twilio_account_sid": "hush"}, "warning"),
    ],
)
def test_the_form_of_twilios_settings_is_checked(change, status):
    assert "sms" in Visit(**TWILIO | change).checks(status)


def test_the_store_is_probed_and_compared_with_the_database(demo, tmp_path):
    upload(demo["north-member"], demo.user_id("north-member"))
    url, data = demo.database_url, demo.settings.data
    before = files_in(data / "files")

    said = Visit(database_url=url, data=data).said("files", "ok")

    assert "read and deleted" in said and "holds the newest uploaded files" in said
    assert files_in(data / "files") == before
    for wrong in (tmp_path, tmp_path / "absent"):
        visit = Visit(database_url=url, files_url=wrong.as_uri())
        assert "the store lacks 1" in visit.said("files", "failed")
    assert list(tmp_path.iterdir()) == []
    assert "no place for files" in Visit(database_url=url).said("files", "warning")


def test_a_store_that_cannot_be_written_fails(tmp_path):
    (file := tmp_path / "file").touch()
    assert "cannot be written to" in Visit(files_url=file.as_uri()).said("files", "failed")
    assert "cannot be made" in Visit(files_url=(file / "in").as_uri()).said("files", "failed")


def test_a_folder_that_others_can_read_is_a_warning():
    # pytest's own folders are inside a private one.
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        data = Path(name)
        (data / "files").mkdir()
        (data / "files").chmod(0o755)
        assert Visit(data=data).checks("warning") == []
        data.chmod(0o755)
        visit = Visit(data=data)
    assert f"chmod go= {data}`" in visit.said("folder", "warning")
    assert f"chmod go= {data}/files`" in visit.said("files", "warning")
