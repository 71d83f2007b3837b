"""Reads the responses of one snapshot a batch at a time, so that memory stays flat."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.predicates import Column
from cohortgate.access.principal import reload_principal
from cohortgate.core.errors import forbidden
from cohortgate.db.pagination import positions
from cohortgate.db.rows import SurveyRow
from cohortgate.db.session import Select, Session
from cohortgate.db.tables import answers, responses, survey_items
from cohortgate.domain import guard
from cohortgate.domain.context import Context
from cohortgate.domain.exports import encoding
from cohortgate.domain.exports.slots import take_export_slot
from cohortgate.domain.responses.progress import present_answers
from cohortgate.domain.surveys.instruments import instrument_of

Advance = Callable[[int], object]

_ANSWERS_IN_A_BATCH = 2_000
_TURN_SECONDS = 0.002
# Its quote is never closed, so that a part which a client has kept reads as neither CSV nor JSON.
_BROKEN_OFF = b'"This export failed here, and is not complete.\r\n'


@dataclass(frozen=True, slots=True)
class Source:
    """The responses that a caller may export."""

    survey: SurveyRow
    statement: Select
    """With the columns of `ExportRow`, and one for each fact."""
    facts: Mapping[str, encoding.Fact]
    has_identifying: bool
    action: str
    order: tuple[Column, ...] = (responses.c.created_at, responses.c.id)


async def _in_turns(encode: Callable[[encoding.Batch], bytes], batch: encoding.Batch) -> bytes:
    """In a thread, this would hold the interpreter for 5 ms after each step of other requests."""
    parts, until = [], time.perf_counter() + _TURN_SECONDS
    for response in batch:
        parts.append(encode([response]))
        if time.perf_counter() > until:
            await asyncio.sleep(0)
            until = time.perf_counter() + _TURN_SECONDS
    return b"".join(parts)


class Export:
    def __init__(
        self,
        context: Context,
        db: Session,
        source: Source,
        contents: encoding.Contents,
        reader_id: UUID | None,
    ) -> None:
        self._reader_id = reader_id
        self._context, self._db, self._source, self._contents = context, db, source, contents

    async def count(self) -> int:
        rows = self._source.statement.with_only_columns(sa.func.count(), maintain_column_froms=True)
        return int(await self._db.value(rows))

    async def chunks(
        self, format: encoding.ExportFormat, advance: Advance | None = None
    ) -> AsyncIterator[bytes]:
        start, encode = await asyncio.to_thread(encoding.ENCODERS[format], self._contents)
        await self._audit(format, [])
        yield start
        order = self._source.order
        placed = self._source.statement.add_columns(*positions(order))
        first = page = placed.order_by(*order).limit(self._batch_size())
        while encode is not None and (rows := list(await self._db.rows(page, encoding.ExportRow))):
            await self._check_caller()
            present = await present_answers(self._db, [row.id for row in rows])
            await self._audit(format, rows)
            yield await _in_turns(encode, [(row, present[row.id]) for row in rows])
            if advance is not None:
                advance(len(rows))
            page = first.where(sa.tuple_(*order) > tuple(rows[-1][-len(order) :]))

    def _batch_size(self) -> int:
        layout, repetitions = self._contents.form.layout, self._contents.repetitions
        places = sum(len(layout.places_of(key, repetitions)) for key in layout.items)
        return min(max(_ANSWERS_IN_A_BATCH // max(places, 1), 5), 500)

    async def _check_caller(self) -> None:
        """The snapshot fixes the data, and not the right to it."""
        before = self._context.principal
        now = await reload_principal(self._context.db, before)
        if now.id != before.id or not set(before.privileges) <= set(now.privileges):
            raise forbidden("Your privileges changed during the export.")

    async def _audit(self, format: encoding.ExportFormat, rows: list[encoding.ExportRow]) -> None:
        """Committed before the rows leave."""
        context = self._context
        context.trail.add(
            "read",
            self._reader_id,
            f"{self._source.action}.{format}",
            objects=[row.id for row in rows] or [self._source.survey.id],
            subjects={
                row.user_id for row in rows if row.user_id and row.user_id != self._reader_id
            },
        )
        await guard.commit_audit(context)


async def _contents(db: Session, source: Source) -> encoding.Contents:
    survey, form = await instrument_of(db, source.survey)
    questions = [
        x
        for x in survey.items
        if x.question_type and (source.has_identifying or not x.is_identifying)
    ]
    places = []
    if any(form.layout.scopes.values()):
        chosen = source.statement.with_only_columns(responses.c.id, maintain_column_froms=True)
        used = (
            sa.select(survey_items.c.key, answers.c.repetition)
            .join_from(answers, survey_items)
            .where(answers.c.response_id.in_(chosen), answers.c.superseded_at.is_(None))
        )
        places = [(key, at) for key, at in await db.rows(used.distinct())]
    return encoding.Contents(
        survey, form, questions, form.layout.repetitions_of(places), source.facts
    )


@asynccontextmanager
async def exporting(
    context: Context, source: Source, *, reader_id: UUID | None
) -> AsyncIterator[Export]:
    """`reader_id` is who gets the file. It is None for the operator, whoever's rights they use."""
    async with context.db.snapshot() as db:
        await take_export_slot(db, context.settings, reader_id)
        yield Export(context, db, source, await _contents(db, source), reader_id)


async def started(
    context: Context, source: Source, format: encoding.ExportFormat
) -> AsyncIterator[bytes]:
    """Whatever keeps the export from starting is raised here, before a reply begins."""

    async def chunks() -> AsyncGenerator[bytes, None]:
        async with exporting(context, source, reader_id=context.principal.actor_id) as export:
            yield b""
            try:
                async for chunk in export.chunks(format):
                    yield chunk
            except Exception:
                yield _BROKEN_OFF
                raise

    await anext(running := chunks())
    return running
