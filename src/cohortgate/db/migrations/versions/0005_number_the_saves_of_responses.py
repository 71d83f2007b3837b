"""Give each response its revisions: one for each save that has left a time behind."""

from alembic import op

revision = "0005"
down_revision = "0004"

# A save wrote one time to its answers and to `updated_at`, but read the clock again for
# `created_at` and `completed_at`. So those show a save of their own only with no other near them.
# Only the participant could save their response. An interview could be continued by another
# worker, so a later save has an actor only if the audit trail names no second one.
_STATEMENTS = """
CREATE TABLE revisions (
    response_id uuid NOT NULL REFERENCES responses, number integer NOT NULL, actor_id uuid,
    source text NOT NULL CHECK (source IN ('participant', 'interview', 'redaction')), reason text,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(), PRIMARY KEY (response_id, number));
WITH exact (id, at) AS (
    SELECT response_id, answered_at FROM answers
    UNION SELECT response_id, superseded_at FROM answers WHERE superseded_at IS NOT NULL
    UNION SELECT id, updated_at FROM responses
), saves (id, at, action) AS (
    SELECT id, at, 'interview.save' FROM exact
    UNION ALL SELECT id, at, 'interview.save' FROM responses r, unnest(ARRAY[created_at,
        CASE WHEN completed_at > created_at + '1 s' THEN completed_at END]) AS rough (at)
    WHERE at IS NOT NULL AND NOT EXISTS (SELECT FROM exact
        WHERE exact.id = r.id AND exact.at BETWEEN rough.at - interval '1 s' AND rough.at + '1 s')
    UNION ALL SELECT id, redacted_at, 'interview.redact' FROM interviews WHERE redacted_at NOTNULL
), sole_actors (id, action, actor_id) AS (
    SELECT object_id::uuid, action, min(actor_id::text)::uuid
    FROM audit_entries, unnest(object_ids) AS object_id
    WHERE kind = 'write' AND action IN ('interview.save', 'interview.redact')
    GROUP BY object_id, action HAVING count(DISTINCT actor_id) = 1
)
INSERT INTO revisions (response_id, number, actor_id, source, created_at)
SELECT id, row_number() OVER in_order,
    coalesce(user_id, CASE WHEN row_number() OVER in_order = 1 THEN interviewer_id END, actor_id),
    CASE WHEN user_id IS NOT NULL THEN 'participant'
        WHEN action = 'interview.save' THEN 'interview' ELSE 'redaction' END, at
FROM saves JOIN responses USING (id) LEFT JOIN interviews USING (id)
    LEFT JOIN sole_actors USING (id, action) WINDOW in_order AS (PARTITION BY id ORDER BY at);
ANALYZE revisions;
ALTER TABLE answers DROP CONSTRAINT answers_response_id_fkey,
    ADD revision integer NOT NULL DEFAULT 1, ADD superseded_in integer;
UPDATE answers SET revision = number FROM revisions r
WHERE r.response_id = answers.response_id AND r.created_at = answered_at AND number > 1;
UPDATE answers SET superseded_in = number FROM revisions r
WHERE r.response_id = answers.response_id AND r.created_at = superseded_at;
ALTER TABLE answers ADD FOREIGN KEY (response_id, revision) REFERENCES revisions;
ALTER TABLE submissions ADD actor_id uuid;
UPDATE submissions SET actor_id = user_id;
ALTER TABLE submissions DROP CONSTRAINT submissions_pkey,
    ADD PRIMARY KEY (user_id, actor_id, idempotency_key)
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
