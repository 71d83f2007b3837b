"""Which items a response shows, and which required ones it leaves open."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.db.batches import among, many_by
from cohortgate.db.rows import AnswerRow, Row
from cohortgate.db.session import Session
from cohortgate.db.tables import answers, responses
from cohortgate.domain.context import Context
from cohortgate.domain.responses.reads import is_pseudonymous, readable_responses
from cohortgate.domain.surveys.instruments import Form, forms_of
from cohortgate.instruments.layout import State
from cohortgate.instruments.model import Place, Repetition

_PRESENT = sa.select(
    *(answers.c[x] for x in ("response_id", "item_id", "repetition", "value", "language")),
    answers.c.answered_at,
).where(among(answers.c.response_id), answers.c.superseded_at.is_(None))


class ProgressRow(Row):
    """A response or an interview."""

    id: UUID
    survey_id: UUID
    is_pseudonymous: bool


class ItemPlace(NamedTuple):
    key: str
    repetition: Repetition


@dataclass(frozen=True, slots=True)
class Progress:
    form: Form
    state: State
    is_pseudonymous: bool = False

    def shown(self) -> list[ItemPlace]:
        return self._told(self.form.layout.shown_places(self.state))

    def open(self) -> list[ItemPlace]:
        return self._told(self.form.layout.open_places(self.state))

    def _told(self, places: Iterable[Place]) -> list[ItemPlace]:
        withheld = self.form.layout.revealing if self.is_pseudonymous else ()
        return [ItemPlace(*place) for place in places if place[0] not in withheld]


async def present_answers(
    db: Session, response_ids: Collection[UUID]
) -> Mapping[UUID, list[AnswerRow]]:
    """Identifying ones too, since conditions may name them. Pass none on unfiltered."""
    return many_by("response_id", await db.rows(_PRESENT, keys=list(response_ids)))


def state_of(form: Form, present: Sequence[AnswerRow]) -> State:
    keys = form.keys
    return form.layout.evaluate({(keys[row.item_id], row.repetition): row.value for row in present})


async def progress_of(context: Context, found: Sequence[ProgressRow]) -> Mapping[UUID, Progress]:
    """For responses that the caller may read, each with `is_pseudonymous`."""
    forms = await forms_of(context, {row.survey_id for row in found})
    present = await present_answers(context.db, [row.id for row in found])
    return {
        x.id: Progress(
            forms[x.survey_id], state_of(forms[x.survey_id], present[x.id]), x.is_pseudonymous
        )
        for x in found
    }


async def progress_of_responses(
    context: Context, grant: Grant, ids: Collection[UUID]
) -> Mapping[UUID, Progress]:
    statement = readable_responses(grant).where(among(responses.c.id, ids))
    flagged = statement.add_columns(is_pseudonymous(grant).label("is_pseudonymous"))
    return await progress_of(context, await context.db.rows(flagged))
