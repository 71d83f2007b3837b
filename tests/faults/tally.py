"""Holds what clients were told against the database, the audit trail and the mail server."""

from collections import Counter

from tests.faults.diary import stored_notes
from tests.faults.writers import KINDS
from tests.harness.server import wait_for

NO_HARM = dict.fromkeys(("lost", "doubled", "unaudited", "stray_entries", "mails_lost"), 0)

_STORED = """SELECT username || ' ' || consent_events.type AS label FROM consent_events
        JOIN consents ON consents.id = consent_id JOIN users ON users.id = consents.user_id
    UNION ALL SELECT username FROM users WHERE username LIKE 'invitations%'"""
_WRITTEN = """SELECT 'response.save' AS action, id::text FROM responses
    UNION ALL SELECT 'participant.enroll', id::text FROM enrollments
    UNION ALL SELECT 'consent.' || type, consent_id::text FROM consent_events"""
_AUDITED = "SELECT action, unnest(object_ids) FROM audit_entries WHERE action = ANY($1)"


def _counted(rows):
    return Counter(tuple(row.values()) for row in rows)


def tally(server, writers, smtp):
    """Counts everything since the registry began, once the queue is empty."""
    wait_for(lambda: not server.sql("SELECT 1 FROM pgqueuer LIMIT 1"), "the queue", 300)
    acknowledged = Counter(label for kind in KINDS for label in writers.acknowledged(kind))
    stored = Counter(stored_notes(server, writers.diary))
    stored.update(row["label"] for row in server.sql(_STORED))
    written = _counted(server.sql(_WRITTEN))
    audited = _counted(server.sql(_AUDITED, list({action for action, _ in written})))
    invited = {f"{label}@example.org" for label in writers.acknowledged("invitations")}
    mails = [(x.recipients[0], x["message-id"]) for x in smtp.mails if x.recipients[0] in invited]
    reached = {address for address, _ in mails}
    return {
        "acknowledged": acknowledged.total(),
        "lost": (acknowledged - stored).total(),
        # A second Message-ID to one address means that its mail was queued twice.
        "doubled": (stored - acknowledged).total() + len(set(mails)) - len(reached),
        "unaudited": (written - audited).total(),
        "stray_entries": (audited - written).total(),
        "mails": len(invited),
        "mails_lost": len(invited - reached),
        "mails_repeated": len(mails) - len(set(mails)),
    }


def harm_in(counts):
    return {name: counts[name] for name in NO_HARM}
