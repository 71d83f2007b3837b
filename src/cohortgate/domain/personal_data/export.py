"""A person's own copy of everything that is held about them, as a ZIP archive.

It is read a batch at a time, so a slow reader holds no connection. Each table is read before those
that it refers to, so its ids lead somewhere also if the person saves meanwhile.
"""

from collections import defaultdict
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import orjson
import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.principal import reload_principal
from cohortgate.access.rule import ONESELF
from cohortgate.audit.enums import AuditEntryKind
from cohortgate.core.errors import forbidden
from cohortgate.db import tables
from cohortgate.db.batches import among
from cohortgate.db.rows import Row
from cohortgate.db.scanning import iter_batches
from cohortgate.db.session import Select, Session
from cohortgate.domain.audit.actors import ACTOR_KIND, actor_names
from cohortgate.domain.audit.reaches import is_about
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import Download, File, download_handler, download_link
from cohortgate.domain.personal_data.archive import Member, zipped
from cohortgate.domain.personal_data.inventory import PERSONAL_TABLES, PersonalTable
from cohortgate.domain.personal_data.readable_answers import QUESTIONS, readable_answers_table

Record = dict[str, Any]

_FILENAME = "my-data.zip"
# SQLAlchemy's names are of a subclass of str.
_AS_JSON = orjson.OPT_INDENT_2 | orjson.OPT_NON_STR_KEYS
_users, _audit = tables.users.c, tables.audit_entries.c
_ACCOUNT = sa.select(
    *tables.USER_COLUMNS,
    _users.status,
    _users.moderation_status,
    _users.updated_at,
    _users.former_email,
    _users.email_is_unconfirmed,
)
# Staff's ids are theirs, and the others only serve the database.
_LEFT_OUT = ("user_id", "actor_id", "email_folded", "secret_encrypted", "last_step")
# Their ids count everybody's rows.
_NUMBERED = ("answers", "consent_events")
_NAMES_AT_ONCE = 100


def _names(table: sa.Table, *columns: str) -> Select:
    return sa.select(table.c.id, *(table.c[name] for name in columns))


# What the ids in those rows stand for, so that the copy can be read on its own.
_NAMED = {
    "questions": (("item_id",), QUESTIONS),
    "surveys": (("survey_id",), _names(tables.surveys, "name", "version")),
    "consent_types": (("consent_type_id",), _names(tables.consent_types, "name", "title")),
    "consent_documents": (("document_id",), _names(tables.consent_documents, "version", "content")),
    "institutions": (("site_id", "institution_id"), _names(tables.institutions, "code", "name")),
    "institution_roles": (("institution_role_id",), _names(tables.institution_roles, "label")),
    "studies": (("study_id",), _names(tables.studies, "short_title")),
    "partners": (("client_id",), _names(tables.clients, "name")),
    "document_definitions": (("definition_id",), _names(tables.document_definitions, "name")),
}
_NAMING = frozenset(member for members, _ in _NAMED.values() for member in members)


def _record(row: Row) -> Record:
    return {k: v for k, v in zip(row._fields, row, strict=True) if k not in _LEFT_OUT}


async def _records(
    db: Session, personal: PersonalTable, user_id: UUID, mentioned: dict[str, set[UUID]]
) -> AsyncIterator[Record]:
    """Adds to `mentioned` the ids that need a name, by their column."""
    table = personal.table
    naming = _NAMING.intersection(table.c.keys())
    async for batch in iter_batches(db, personal.rows(user_id), *table.primary_key):
        for record in map(_record, batch):
            if table.name in _NUMBERED:
                del record["id"]
            for member in naming:
                if isinstance(record[member], UUID):
                    mentioned[member].add(record[member])
            yield record


async def _named(db: Session, statement: Select, ids: list[UUID]) -> AsyncIterator[Record]:
    for start in range(0, len(ids), _NAMES_AT_ONCE):
        some = among(statement.selected_columns.id, ids[start : start + _NAMES_AT_ONCE])
        for row in await db.rows(statement.where(some)):
            yield _record(row)


async def _trail(context: Context, user_id: UUID) -> AsyncIterator[Record]:
    entries = sa.select(
        _audit.occurred_at, _audit.kind, _audit.action, ACTOR_KIND, _audit.actor_id
    ).where(await is_about(context.db, user_id), _audit.kind != AuditEntryKind.REFUSAL)
    async for rows in iter_batches(context.db, entries, _audit.occurred_at, _audit.id):
        readers = {row.actor_id for row in rows if row.kind == AuditEntryKind.READ} - {None}
        names = await actor_names(context, readers) if readers else {}
        for row in rows:
            is_read = row.kind == AuditEntryKind.READ
            yield _record(row) | ({"actor_name": names.get(row.actor_id)} if is_read else {})


async def _lists(
    context: Context, user_id: UUID
) -> AsyncIterator[tuple[str, AsyncIterator[Record]]]:
    """Read each to its end before asking for the next."""
    mentioned: dict[str, set[UUID]] = defaultdict(set)
    for each in PERSONAL_TABLES:
        if each.is_exported:
            yield each.table.name, _records(context.db, each, user_id, mentioned)
    for name, (members, statement) in _NAMED.items():
        ids = {id for member in members for id in mentioned[member]}
        yield name, _named(context.db, statement, sorted(ids))
    yield "audit_trail", _trail(context, user_id)


def _json(value: object) -> bytes:
    return orjson.dumps(value, default=str, option=_AS_JSON)


async def _data(context: Context, user_id: UUID) -> AsyncIterator[bytes]:
    account = _record(await context.db.one(_ACCOUNT.where(_users.id == user_id)))
    yield _json({"made_at": datetime.now(UTC), "account": account}).removesuffix(b"\n}")
    async for name, records in _lists(context, user_id):
        yield f',\n  "{name}": ['.encode()
        comma = b""
        async for record in records:
            yield comma + (b"\n" + _json(record)).replace(b"\n", b"\n    ")
            comma = b","
        yield b"\n  ]" if comma else b"]"
    yield b"\n}"


async def _members(context: Context, user_id: UUID) -> AsyncIterator[Member]:
    yield "answers.csv", readable_answers_table(context.db, user_id)
    yield "data.json", _data(context, user_id)
    documents = tables.user_documents.c
    files = sa.select(documents.filename).where(documents.user_id == user_id).order_by(documents.id)
    for name in filter(None, await context.db.values(files)):
        yield f"files/{name}", await context.files.open(name)


async def _archive(context: Context, user_id: UUID) -> AsyncIterator[bytes]:
    async for chunk in zipped(_members(context, user_id)):
        if (await reload_principal(context.db, context.principal)).id != user_id:
            raise forbidden("Your sign-in ended during the download.")
        yield chunk


async def link_personal_data(context: Context) -> Download:
    return download_link(context, open_personal_data, _FILENAME, None)


@download_handler("own-copy", ONESELF, is_export=True)
async def open_personal_data(context: Context, _grant: Grant, _arguments: None) -> File:
    user_id = context.principal.user_id
    context.trail.add("read", user_id, "personal_data.export", subjects=[user_id])
    return File(_FILENAME, "application/zip", _archive(context, user_id))
