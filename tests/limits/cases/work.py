"""Limits on attempts, and on work that takes long."""

import asyncio

from cohortgate.db.engine import connect
from cohortgate.ops.demo.content import SURVEY_ID
from cohortgate.ops.demo.fieldwork import STUDY_ID
from tests.limits.case import SERVED, Case, at_and_over, body, call, post

RESET = 'mutation { passwordResetRequest(email: "%s@example.org") { userErrors { code } } }'
SIGN_IN = """mutation {
  signIn(username: "support", password: "correct horse") { userErrors { code } }
}"""
CODE = 'mutation { otpSignInStart(phone: "+12065550101") { userErrors { code } } }'
ESTIMATE = f"""{{
  rdsEstimates(fieldStudyId: "{STUDY_ID}", outcome: "slept", replicates: 10000) {{ seedCount }}
}}"""
MORE_INTERVIEWS = """
WITH made AS (
  INSERT INTO responses (survey_id, number, status, completed_at)
  SELECT survey_id, 1, 'completed', now() FROM field_studies,
    generate_series(1, $1::int - (SELECT count(*)::int FROM interviews))
  RETURNING id
)
INSERT INTO interviews (id, field_study_id, interviewer_id, seed_id, wave, revision)
SELECT id, $2, $3, id, 0, 1 FROM made
"""
# As `take_slot` numbers them.
TAKE_SLOTS = "SELECT pg_advisory_lock(x'636F6871'::int, n - 1) FROM generate_series(1, $1::int) n"


def attempt(first, last):
    """The first is counted as if it had been made so many times that `last` has this number."""

    def of_number(number):
        def make(server):
            server.after_case.callback(server.sql, "DELETE FROM attempts")
            server[None].send(first)
            assert server.sql("UPDATE attempts SET number = $1 RETURNING number", number - 1)
            return body(last)

        return post(None, make)

    return of_number


def interviews(count):
    def make(server):
        server.sql(MORE_INTERVIEWS, count, STUDY_ID, server.user_id("volunteer"))
        return body(ESTIMATE)

    return post("manager", make)


def exports(count):
    """All but the last are played by a connection that holds their places."""

    def prepare(server):
        runner = server.after_case.enter_context(asyncio.Runner())
        connection = runner.run(connect(server.database_url))
        server.after_case.callback(lambda: runner.run(connection.close()))
        runner.run(connection.execute(TAKE_SLOTS, count - 1))
        link = server["admin"].query(f'{{ responsesExport(surveyId: "{SURVEY_ID}") {{ url }} }}')
        return lambda: server[None].http.get(link["responsesExport"]["url"])

    return prepare


def statement(seconds):
    def prepare(server):
        server.sql("ALTER TABLE consent_bundles RENAME TO bundles")
        server.after_case.callback(server.sql, "ALTER TABLE bundles RENAME TO consent_bundles")
        slowly = f"SELECT * FROM bundles WHERE (SELECT pg_sleep({seconds})) IS NOT NULL"
        server.sql(f"CREATE VIEW consent_bundles AS {slowly}")
        server.after_case.callback(server.sql, "DROP VIEW consent_bundles")
        return call(None, "{ consentBundles { totalCount } }")(server)

    return prepare


WRONG = SIGN_IN.replace("correct", "wrong")
CASES = [
    *at_and_over("sign-ins to an account", "MAX_ATTEMPTS_PER_ACCOUNT", 10, attempt(WRONG, SIGN_IN)),
    *at_and_over("one-time codes to a phone", "MAX_ATTEMPTS_PER_ACCOUNT", 10, attempt(CODE, CODE)),
    *at_and_over(
        "resets from an address", "MAX_ATTEMPTS_PER_ADDRESS", 100, attempt(RESET % "a", RESET % "b")
    ),
    *at_and_over("exports at once", "MAX_EXPORTS", 4, exports),
    Case("bootstrap draws: 20,000,000", SERVED, interviews(2_000), in_suite=False),
    Case("bootstrap draws: 20,010,000", "MAX_BOOTSTRAP_DRAWS", interviews(2_001)),
    Case("a statement of 9 s", SERVED, statement(9), in_suite=False),
    Case("a statement of an hour", "STATEMENT_TIMEOUT_SECONDS", statement(3600), due_seconds=10),
]
