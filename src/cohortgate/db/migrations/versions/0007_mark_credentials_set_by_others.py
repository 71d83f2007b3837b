"""Mark the credentials that somebody else set, and add invitations to enroll."""

from alembic import op

revision = "0007"
down_revision = "0006"

_FLAG = "boolean NOT NULL DEFAULT false"
# A sign-in did not record how it began, so it is restricted if any way in was somebody else's.
_STATEMENTS = f"""
CREATE TABLE enrollment_invitations (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(), user_id uuid NOT NULL REFERENCES users,
    site_id uuid REFERENCES institutions,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(), declined_at timestamptz,
    UNIQUE NULLS NOT DISTINCT (user_id, site_id));
ALTER TABLE users ADD email_set_by_other {_FLAG}, ADD former_email text;
ALTER TABLE sign_ins ADD is_restricted {_FLAG};
ALTER TABLE email_tokens ADD requested_by uuid;
ALTER TABLE field_workers ADD phone_replaced_by_other {_FLAG}, ADD listed_email text;
ALTER TABLE memberships ADD is_rejoining {_FLAG};
UPDATE users SET email_set_by_other = true
WHERE id IN (SELECT user_id FROM field_workers WHERE email_set_by_other);
UPDATE sign_ins SET is_restricted = true WHERE user_id IN (
    SELECT id FROM users WHERE password_set_by_other
    UNION SELECT user_id FROM field_workers WHERE phone_set_by_other AND NOT is_phone_blocked);
UPDATE email_tokens SET requested_by = (
    SELECT actor_id FROM audit_entries
    WHERE subject_ids @> ARRAY[user_id] AND action = 'email.mail_link' AND actor_id <> user_id
    ORDER BY occurred_at DESC LIMIT 1)
WHERE is_for_account;
UPDATE memberships SET is_rejoining = true WHERE status = 'pending'
    AND id IN (SELECT membership_id FROM moderation_requests WHERE status <> 'pending')
"""


def upgrade() -> None:
    for statement in _STATEMENTS.split(";"):
        op.execute(statement)
