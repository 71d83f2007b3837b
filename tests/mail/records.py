"""What the job queue has recorded."""

from tests.harness.server import wait_for


def first_failure(server):
    """The reason for the first retry that has been recorded, once there is one."""
    reasons = """SELECT traceback #>> '{additional_context,reason}' AS reason FROM pgqueuer_log
                 WHERE traceback IS NOT NULL ORDER BY id"""
    return wait_for(lambda: server.sql(reasons), "a failed attempt")[0]["reason"]


def jobs(server):
    return server.sql("SELECT entrypoint, status::text, attempts FROM pgqueuer ORDER BY id")
