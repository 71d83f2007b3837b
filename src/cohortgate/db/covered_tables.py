"""The tables in which `cohortgate audit verify` finds a change, and the digests of their rows.

A digest is a stored format. Renaming a covered column, or changing its type or its constant
default, changes the digests of rows that nobody has touched.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from cohortgate.db import tables

# The first that fits. None of these depends on a setting, as the text of a time or a float does.
_AS_TEXT = (
    (sa.DateTime, "encode(timestamptz_send({}), 'hex')"),
    (sa.Date, "encode(date_send({}), 'hex')"),
    (sa.Double, "encode(float8send({}), 'hex')"),
    (sa.LargeBinary, "encode({}, 'hex')"),
    ((sa.Uuid, sa.Integer, sa.Boolean), "{}::text"),
    ((sa.Text, sa.JSON, sa.ARRAY), "quote_literal({}::text)"),
)


def _constant_default(column: sa.Column[Any]) -> str | None:
    default = getattr(column.server_default, "arg", None)
    if isinstance(default, str):
        return "'" + default.replace("'", "''") + "'"
    return str(default) if isinstance(default, sa.True_ | sa.False_) else None


def _member(column: sa.Column[Any], value: str) -> str:
    """Null for what a column holds just after a migration has added it, so that digests stay."""
    (form, *_) = (form for kind, form in _AS_TEXT if isinstance(column.type, kind))
    text = form.format(value)
    if (default := _constant_default(column)) is not None:
        text = f"CASE WHEN {value} IS DISTINCT FROM {default} THEN coalesce({text}, 'null') END"
    return f"'{column.name}=' || {text}"


@dataclass(frozen=True, slots=True)
class CoveredTable:
    """The methods give SQL about `row`, which is the table's name or an alias."""

    noun: str
    """What a finding calls a row."""
    kind: str
    """Of the object that a row belongs to. An object's digests are stored and purged together."""
    object_id: sa.Column[Any]
    without: Collection[str] = ()
    """The columns that are not covered."""
    is_locked: bool = False
    """Whether each writer already holds a lock that keeps all others off the object's rows."""

    @property
    def table(self) -> sa.Table:
        return self.object_id.table

    def object_of(self, row: str) -> str:
        return f"concat('{self.kind}:', {row}.\"{self.object_id.name}\")"

    def _members(self, row: str) -> Iterator[str]:
        for column in sorted(self.table.c, key=lambda each: each.name):
            if column.name not in self.without:
                yield _member(column, f'{row}."{column.name}"')

    def digest_of(self, row: str) -> str:
        """As `table:key:hash`."""
        key = ", '/', ".join(f'{row}."{column.name}"' for column in self.table.primary_key)
        content = f"convert_to(concat_ws(',', {', '.join(self._members(row))}), 'UTF8')"
        hashed = f"encode(substr(sha256({content}), 1, 18), 'base64')"
        return f"concat('{self.table.name}:', {key}, ':', {hashed})"


_CONTACT = ("address", "phones", "email", "email_folded", "pending_email")

COVERED_TABLES = {
    each.table.name: each
    for each in (
        CoveredTable("response", "response", tables.responses.c.id),
        CoveredTable("revision", "response", tables.revisions.c.response_id),
        # A save writes the response's row first.
        CoveredTable("answer", "response", tables.answers.c.response_id, is_locked=True),
        CoveredTable("interview", "response", tables.interviews.c.id),
        CoveredTable("consent", "consent", tables.consents.c.id),
        CoveredTable("event", "consent", tables.consent_events.c.consent_id),
        CoveredTable("consent type", "consent_type", tables.consent_types.c.id),
        CoveredTable("consent document", "consent_document", tables.consent_documents.c.id),
        CoveredTable("privilege", "user", tables.privileges.c.user_id),
        CoveredTable("membership", "user", tables.memberships.c.user_id, without=_CONTACT),
        CoveredTable("study role", "user", tables.study_members.c.user_id),
        CoveredTable("field worker", "user", tables.field_workers.c.user_id),
        CoveredTable("enrollment", "user", tables.enrollments.c.user_id),
        CoveredTable("client", "client", tables.clients.c.id),
    )
}


def stored_digests(ids: str | None = None) -> str:
    """A query for the `object` and `digest` of each covered row. `ids` is an array of objects'."""
    return " UNION ALL ".join(
        f"SELECT {each.object_of('t')} AS object, {each.digest_of('t')} AS digest FROM {name} t"
        + (f' WHERE t."{each.object_id.name}" = ANY({ids})' if ids else "")
        for name, each in COVERED_TABLES.items()
    )
