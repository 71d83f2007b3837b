import json

from tests.accounts.steps import ask_for_reset
from tests.cli.running import output_of, refusal_of
from tests.harness.postgres import SECRET_KEY
from tests.mail.records import jobs

REASON = "the mail server refused the recipient with 550"


def test_jobs_that_failed_for_good_are_listed_unnamed_and_sent_again(server, smtp):
    registry = {"database_url": server.database_url, "secret_key": SECRET_KEY}
    for username in ("participant", "support"):
        smtp.refusals[f"{username}@example.org"] = 550
        ask_for_reset(server, username)
        server.finish_jobs()
    server.sql("""INSERT INTO pgqueuer (priority, status, entrypoint, execute_after)
        VALUES (0, 'queued', 'discard-file', now() + interval '1 hour')""")

    first, second, later = json.loads(output_of("job", "list", "--json", **registry))["jobs"]
    members = ("name", "status", "attempts", "reason")
    assert [[job[member] for member in members] for job in (first, later)] == [
        ["mail", "failed", 1, REASON],
        ["discard-file", "queued", 0, None],
    ]
    assert first["due_at"] is None and later["due_at"] > later["created_at"]
    printed = output_of("job", "list", "--failed", **registry)
    assert [line.split()[:3] for line in printed.splitlines()] == [
        [str(job["id"]), "failed", "mail"] for job in (first, second)
    ]
    assert printed.count(REASON) == 2 and "example.org" not in printed

    smtp.refusals.clear()
    refusal = refusal_of("job", "retry", first["id"], later["id"], **registry)
    assert refusal == f"There is no failed job {later['id']}. Nothing was queued."
    assert [job["status"] for job in jobs(server)] == ["failed", "failed", "queued"]

    assert output_of("job", "retry", second["id"], **registry) == "Queued 1 job again.\n"
    server.finish_jobs()
    assert smtp.recipients == ["support@example.org"]
    assert output_of("job", "retry", "--all", **registry) == "Queued 1 job again.\n"
    server.finish_jobs()
    assert smtp.recipients == ["support@example.org", "participant@example.org"]
    audited = server.sql(
        "SELECT object_ids FROM audit_entries WHERE action = 'job.retry' ORDER BY id"
    )
    assert [row["object_ids"] for row in audited] == [[str(second["id"])], [str(first["id"])]]
