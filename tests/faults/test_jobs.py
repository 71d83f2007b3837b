"""The database fails just as the queue notes how a job went."""

import pytest

from tests.accounts.steps import ask_for_reset
from tests.harness.server import wait_for
from tests.mail.mail_server import MailServer

ADDRESS = "participant@example.org"


@pytest.fixture
def server(launch):
    return launch(retry_seconds=0.05, job_takeover_seconds=2)


@pytest.fixture
def smtp(server):
    smtp = MailServer().start()
    server["admin"].mutate("mailSettingsSet", input=smtp.settings)
    yield smtp
    smtp.stop()


def fail_once(server, event, statement):
    """Gives a function that tells whether it has happened. No rollback undoes a sequence."""
    server.sql("CREATE SEQUENCE tries")
    server.sql(f"""CREATE FUNCTION fail_once() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF nextval('tries') = 1 THEN {statement}; END IF; RETURN NULL; END $$""")
    server.sql(f"""CREATE TRIGGER fail_once AFTER {event} ON pgqueuer FOR EACH ROW
        WHEN (OLD.entrypoint = 'mail') EXECUTE FUNCTION fail_once()""")
    return lambda: server.sql("SELECT is_called FROM tries")[0]["is_called"]


def test_a_mail_that_went_out_as_the_database_was_lost_is_not_sent_again(server, smtp):
    has_failed = fail_once(server, "DELETE", "PERFORM pg_terminate_backend(pg_backend_pid())")

    ask_for_reset(server, "participant")
    server.finish_jobs()

    assert has_failed()
    assert smtp.recipients == [ADDRESS]


def test_a_mail_whose_retry_cannot_be_noted_is_not_given_up(server, smtp):
    has_failed = fail_once(server, "UPDATE OF attempts", "RAISE disk_full")
    smtp.refusals[ADDRESS] = 450

    ask_for_reset(server, "participant")
    wait_for(has_failed, "the first attempt")
    smtp.refusals.clear()
    server.finish_jobs()

    assert smtp.recipients == [ADDRESS]
