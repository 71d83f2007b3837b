"""What a withdrawal log holds, and what has become of a person's informed consents."""

from tests.harness.postgres import sql

INFORMED = """SELECT coalesce(end_reason, c.status) AS state FROM consents c
    JOIN users u ON u.id = user_id JOIN consent_types t ON t.id = consent_type_id
    WHERE username = $1 AND is_informed_consent ORDER BY c.created_at"""


def states(url, username="participant"):
    return [row["state"] for row in sql(url, INFORMED, username)]


def log_of(server):
    return server.settings.data / "withdrawals"


def acts_in(folder):
    return sorted(folder.glob("????????-????-????-????-????????????"))
