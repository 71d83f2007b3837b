"""A person's own copy of everything that is held about them, as a ZIP archive."""

import io
import zipfile
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import orjson
import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ONESELF
from cohortgate.audit.enums import AuditEntryKind
from cohortgate.db import tables
from cohortgate.db.batches import among
from cohortgate.db.rows import Row
from cohortgate.db.session import Select, Session
from cohortgate.domain.audit.actors import ACTOR_KIND, actor_names
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import Download, File, download_handler, download_link
from cohortgate.domain.personal_data.inventory import PERSONAL_TABLES
from cohortgate.domain.personal_data.readable_answers import readable_answers_table

_FILENAME = "my-data.zip"
# SQLAlchemy's names are of a subclass of str.
_AS_JSON = orjson.OPT_INDENT_2 | orjson.OPT_NON_STR_KEYS
_users, _audit = tables.users.c, tables.audit_entries.c
_ACCOUNT = sa.select(
    *tables.USER_COLUMNS, _users.status, _users.moderation_status, _users.updated_at
)
# Staff's ids are theirs, and the others only serve the database.
_LEFT_OUT = ("user_id", "actor_id", "email_folded")
_item, _question = tables.survey_items.c, tables.questions.c
_QUESTIONS = (
    sa.select(_item.id, _item.key, _question.text, _question.limits)
    .add_columns(
        sa.select(
            sa.func.json_object_agg(tables.choices.c.code, tables.choices.c.text, type_=sa.JSON)
        )
        .where(tables.choices.c.question_id == _question.id)
        .scalar_subquery()
        .label("choices")
    )
    .join_from(tables.survey_items, tables.questions)
)


def _names(table: sa.Table, *columns: str) -> Select:
    return sa.select(table.c.id, *(table.c[name] for name in columns))


# What the ids in those rows stand for, so that the copy can be read on its own.
_NAMED = {
    "questions": (("item_id",), _QUESTIONS),
    "surveys": (("survey_id",), _names(tables.surveys, "name", "version")),
    "consent_types": (("consent_type_id",), _names(tables.consent_types, "name", "title")),
    "consent_documents": (("document_id",), _names(tables.consent_documents, "version", "content")),
    "institutions": (("site_id", "institution_id"), _names(tables.institutions, "code", "name")),
    "institution_roles": (("institution_role_id",), _names(tables.institution_roles, "label")),
    "studies": (("study_id",), _names(tables.studies, "short_title")),
    "partners": (("client_id",), _names(tables.clients, "name")),
    "document_definitions": (("definition_id",), _names(tables.document_definitions, "name")),
}


class _Pipe(io.RawIOBase):
    """Cannot seek, so the archive is written as a stream."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, content: Any) -> int:
        self._parts.append(bytes(content))
        return len(content)

    def drain(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


def _record(row: Row) -> dict[str, Any]:
    return {k: v for k, v in zip(row._fields, row, strict=True) if k not in _LEFT_OUT}


async def _records(db: Session, statement: Select) -> list[dict[str, Any]]:
    return list(map(_record, await db.rows(statement)))


async def _collect(db: Session, user_id: UUID) -> dict[str, Any]:
    data = {
        str(x.table.name): await _records(db, x.rows(user_id).order_by(*x.table.primary_key))
        for x in PERSONAL_TABLES
        if x.is_exported
    }
    for row in (*data["answers"], *data["consent_events"]):
        # These ids count everybody's rows.
        del row["id"]
    for name, (members, statement) in _NAMED.items():
        ids = {row.get(x) for rows in data.values() for row in rows for x in members} - {None}
        ids = {each for each in ids if isinstance(each, UUID)}
        data[name] = await _records(db, statement.where(among(statement.selected_columns.id, ids)))
    account = (await _records(db, _ACCOUNT.where(_users.id == user_id)))[0]
    return {"made_at": datetime.now(UTC), "account": account, **data}


async def _trail(context: Context, user_id: UUID) -> list[dict[str, Any]]:
    rows = await context.db.rows(
        sa.select(_audit.occurred_at, _audit.kind, _audit.action, ACTOR_KIND, _audit.actor_id)
        .where(_audit.subject_ids.contains([user_id]), _audit.kind != AuditEntryKind.REFUSAL)
        .order_by(_audit.occurred_at, _audit.id)
    )
    readers = {row.actor_id for row in rows if row.kind == AuditEntryKind.READ} - {None}
    names = await actor_names(context, readers)
    return [
        _record(row) | {"actor_name": names.get(row.actor_id)}
        if row.kind == AuditEntryKind.READ
        else _record(row)
        for row in rows
    ]


async def _archive(context: Context, data: dict[str, Any]) -> AsyncIterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("answers.csv", readable_answers_table(data))
        archive.writestr("data.json", orjson.dumps(data, default=str, option=_AS_JSON))
        for name in filter(None, (row["filename"] for row in data["user_documents"])):
            with archive.open(f"files/{name}", "w") as member:
                async for chunk in await context.files.open(name):
                    member.write(chunk)
                    yield pipe.drain()
    yield pipe.drain()


async def link_personal_data(context: Context) -> Download:
    return download_link(context, open_personal_data, _FILENAME, None)


@download_handler("own-copy", ONESELF)
async def open_personal_data(context: Context, _grant: Grant, _arguments: None) -> File:
    user_id = context.principal.user_id
    async with context.db.snapshot(is_long=False) as db:
        data = await _collect(db, user_id)
    data["audit_trail"] = await _trail(context, user_id)
    context.trail.add("read", user_id, "personal_data.export", subjects=[user_id])
    return File(_FILENAME, "application/zip", _archive(context, data))
