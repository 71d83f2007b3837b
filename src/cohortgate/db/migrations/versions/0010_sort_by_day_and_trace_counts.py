"""Index the order of pseudonymous readers' lists, and keep what tells who was in a large count."""

from alembic import op

revision = "0010"
down_revision = "0009"

_DAY = "timezone('UTC', date_trunc('day', timezone('UTC', {})))"
# No earlier entry holds a reach, so the time of the upgrade will do for the rows that exist.
_STATEMENTS = f"""
CREATE INDEX responses_day_idx ON responses ({_DAY.format("created_at")}, id);
CREATE INDEX responses_survey_day_idx ON responses (survey_id, {_DAY.format("created_at")}, id);
CREATE INDEX enrollments_day_idx ON enrollments ({_DAY.format("enrolled_at")}, id);
CREATE INDEX enrollments_site_day_idx ON enrollments (site_id, {_DAY.format("enrolled_at")}, id);
ANALYZE responses, enrollments;
CREATE INDEX audit_entries_reach_idx ON audit_entries USING gin (object_ids)
    WHERE kind = 'read' AND subject_ids = '{{}}';
CREATE TABLE past_affiliations (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(), user_id uuid NOT NULL REFERENCES users,
    site_id uuid, system text, began_at timestamptz NOT NULL,
    ended_at timestamptz NOT NULL DEFAULT clock_timestamp());
CREATE INDEX past_affiliations_user_id_idx ON past_affiliations (user_id);
ALTER TABLE links ADD linked_at timestamptz NOT NULL DEFAULT clock_timestamp();
ALTER TABLE survey_consent_types ADD created_at timestamptz NOT NULL DEFAULT clock_timestamp();
ALTER TABLE consent_types ADD marked_at timestamptz
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
