from pgqueuer import Queries

from cohortgate.core.logs import JsonFormatter
from cohortgate.db.engine import connect
from cohortgate.domain.accounts.sign_ins import prune_expired
from cohortgate.integrations import worker
from tests.accounts.steps import ask_for_reset, reset_token
from tests.harness.postgres import command, in_own_loop
from tests.harness.server import wait_for
from tests.mail.records import first_failure, jobs

ADDRESS = "participant@example.org"


def create(server, username):
    account = {"username": username, "email": f"{username}@example.org"}
    return server["admin"].attempt("participantCreate", input=account)


def test_mail_is_tried_again_until_a_server_that_was_down_comes_up(server, mail_server):
    smtp = mail_server()
    server["admin"].mutate("mailSettingsSet", input=smtp.settings)
    ask_for_reset(server, "participant")
    assert first_failure(server) == "SMTPConnectError"
    smtp.start()
    server.finish_jobs()
    assert (smtp.recipients, jobs(server)) == ([ADDRESS], [])


def test_a_recipient_refused_for_now_is_tried_again(server, smtp):
    smtp.refusals[ADDRESS] = 450
    ask_for_reset(server, "participant")
    assert first_failure(server) == "the mail server refused the recipient with 450"
    smtp.refusals.clear()
    server.finish_jobs()
    assert smtp.recipients == [ADDRESS]


def test_a_recipient_refused_for_good_is_held_unnamed_and_blocks_nobody(server, smtp, caplog):
    smtp.refusals[ADDRESS] = 550
    ask_for_reset(server, "participant")
    ask_for_reset(server, "support")
    server.finish_jobs()
    assert smtp.recipients == ["support@example.org"]
    assert jobs(server) == [{"entrypoint": "mail", "status": "failed", "attempts": 0}]
    logged = "\n".join(map(JsonFormatter().format, caplog.records))
    stored = str([server.sql(f"SELECT * FROM {table}") for table in ("pgqueuer", "pgqueuer_log")])
    for text in (logged, stored):
        assert "refused the recipient with 550" in text
        assert ADDRESS not in text


def test_a_mail_that_never_goes_out_is_held_after_the_last_attempt(server, smtp):
    smtp.refusals[ADDRESS] = 450
    ask_for_reset(server, "participant")
    first_failure(server)
    server.sql("UPDATE pgqueuer SET attempts = 299 WHERE entrypoint = 'mail'")
    server.finish_jobs()
    assert [job["status"] for job in jobs(server)] == ["failed"]


def test_a_mutation_that_fails_after_queueing_its_mail_sends_nothing(server, smtp):
    server.sql("ALTER TABLE enrollments ADD CONSTRAINT closed CHECK (false) NOT VALID")
    try:
        with server.unchanged(), server.statements() as statements:
            assert create(server, "rolled-back").codes == ["INTERNAL"]
    finally:
        server.sql("ALTER TABLE enrollments DROP CONSTRAINT closed")
    assert any(each.startswith("INSERT INTO pgqueuer") for each in statements)
    assert (smtp.envelopes, jobs(server)) == ([], [])


def test_with_two_servers_each_mail_is_sent_once(server, smtp, launch):
    second = launch(database_url=server.database_url, outbox=False)
    for number in range(20):
        create((server, second)[number % 2], f"new{number:02}")
    server.finish_jobs()
    assert sorted(smtp.recipients) == [f"new{number:02}@example.org" for number in range(20)]


def test_the_worker_connects_again_after_losing_its_connection(server, smtp):
    ask_for_reset(server, "support")
    server.finish_jobs()
    ended = server.sql("""SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity
        WHERE datname = current_database() AND pid <> pg_backend_pid()
        AND application_name = 'cohortgate'""")
    assert ended
    wait_for(lambda: server[None].http.get("/readyz").is_success, "a new connection")
    ask_for_reset(server, "participant")
    server.finish_jobs()
    assert smtp.recipients == ["support@example.org", ADDRESS]


def test_a_mail_that_is_under_way_when_the_server_stops_is_sent_by_the_next(
    launch, mail_server, monkeypatch
):
    monkeypatch.setattr(worker, "_STOP_SECONDS", 0.5)
    first, smtp = launch(), mail_server().start()
    smtp.stalls = True
    first["admin"].mutate("mailSettingsSet", input=smtp.settings)
    ask_for_reset(first, "participant")
    wait_for(lambda: smtp.stalled, "the mail")
    first.stop()
    smtp.stalls = False
    launch(database_url=first.database_url).finish_jobs()
    assert smtp.recipients == [ADDRESS]


def test_pruning_removes_what_has_expired_and_nothing_else(demo):
    async def prune(context):
        await prune_expired(context.db.autocommit())
        await worker.prune_job_log(context.db.autocommit())

    times = dict.fromkeys(("sign_ins", "password_tokens", "attempts"), "expires_at")
    times["pgqueuer_log"] = "created"
    for username in ("support", "admin"):
        demo.token(username)
        reset_token(demo, username)
    expected = {}
    for table, time in times.items():
        one = f"ctid = (SELECT min(ctid) FROM {table})"
        demo.sql(f"UPDATE {table} SET {time} = '2020-01-01' WHERE {one}")
        expected[table] = demo.sql(f"SELECT {time} FROM {table} ORDER BY 1 OFFSET 1")
        assert expected[table]
    command(demo.settings, prune)
    for table, time in times.items():
        assert demo.sql(f"SELECT {time} FROM {table} ORDER BY 1") == expected[table]


def test_the_migrated_queue_tables_are_what_the_installed_pgqueuer_expects(server):
    async def missing():
        connection = await connect(server.database_url)
        try:
            return await Queries.from_asyncpg_connection(connection).plan_upgrade()
        finally:
            await connection.close()

    plan = in_own_loop(missing())
    assert (plan.statements, plan.notes) == ((), ())
