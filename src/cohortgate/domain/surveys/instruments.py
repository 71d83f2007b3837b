"""Reads stored surveys as the plain values that are evaluated and exported."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.batches import among, many_by
from cohortgate.db.rows import SurveyItemRow, SurveyRow
from cohortgate.db.session import Session
from cohortgate.db.tables import choices, questions, survey_items
from cohortgate.domain.context import Context
from cohortgate.domain.definition_cache import cached_definitions
from cohortgate.instruments import model
from cohortgate.instruments.enums import ChoiceType, QuestionType, SurveyItemType
from cohortgate.instruments.layout import Layout

_item, _question = survey_items.c, questions.c
_ITEMS = (
    sa.select(_item.id, _item.survey_id, _item.parent_id, _item.question_id, _item.key, _item.type)
    .add_columns(_item.required, _item.repeats, _item.condition)
    .add_columns(_question.type.label("question_type"), _question.limits, _question.is_identifying)
    .add_columns(sa.func.coalesce(_question.text, _item.text).label("text"))
    .outerjoin_from(survey_items, questions)
    .where(among(_item.survey_id))
    .order_by(_item.position)
)
_WHOLE_ITEMS = _ITEMS.add_columns(_question.help, _item.unsupported, _item.meta)
_CHOICES = (
    sa.select(choices)
    .join(survey_items, _item.question_id == choices.c.question_id)
    .where(among(_item.survey_id))
    .order_by(choices.c.position)
)


class FormRow(SurveyItemRow):
    question_type: str | None
    limits: dict[str, Any] | None
    is_identifying: bool | None


class QuestionItemRow(FormRow):
    question_id: UUID
    question_type: str


class _WholeRow(FormRow):
    help: dict[str, str] | None
    unsupported: list[dict[str, Any]]
    meta: dict[str, Any] | None


@dataclass(frozen=True, slots=True)
class Form:
    """What answers are checked and evaluated against. Its items have no choices."""

    rows: Sequence[FormRow]
    layout: Layout
    keys: Mapping[UUID, str]

    def questions(self) -> list[QuestionItemRow]:
        return cast(list[QuestionItemRow], [row for row in self.rows if row.question_id])

    def __len__(self) -> int:
        """In rows' worth of memory."""
        return len(self.rows) * 3


def canonical(survey_id: UUID) -> str:
    return f"urn:uuid:{survey_id}"


def _items(rows: Sequence[FormRow]) -> list[model.Item]:
    keys = {row.id: row.key for row in rows}
    return [
        model.Item(
            key=row.key,
            type=SurveyItemType(row.type),
            parent=keys.get(row.parent_id) if row.parent_id else None,
            text=row.text,
            required=row.required,
            repeats=row.repeats,
            condition=model.Condition.from_json(row.condition) if row.condition else None,
            question_type=QuestionType(row.question_type) if row.question_type else None,
            limits=model.Limits(**row.limits or {}),
            is_identifying=bool(row.is_identifying),
        )
        for row in rows
    ]


def _form(rows: Sequence[FormRow], items: Sequence[model.Item]) -> Form:
    return Form(rows, Layout(items), {row.id: row.key for row in rows})


@cached_definitions
async def forms_of(context: Context, survey_ids: Collection[UUID]) -> Mapping[UUID, Form]:
    found = many_by("survey_id", await context.db.rows(_ITEMS, FormRow, keys=list(survey_ids)))
    return {key: _form(found[key], _items(found[key])) for key in survey_ids}


async def form_of(context: Context, survey_id: UUID) -> Form:
    return (await forms_of(context, [survey_id]))[survey_id]


async def instrument_of(db: Session, survey: SurveyRow) -> tuple[model.Instrument, Form]:
    """All of a survey. The form's items are the instrument's, so these do have choices."""
    rows = await db.rows(_WHOLE_ITEMS, _WholeRow, keys=[survey.id])
    options = many_by("question_id", await db.rows(_CHOICES, keys=[survey.id]))
    items = _items(rows)
    for item, row in zip(items, rows, strict=True):
        item.help, item.meta = row.help or {}, row.meta or {}
        item.unsupported = [model.UnsupportedFeature(**each) for each in row.unsupported]
        item.choices = [
            model.Option(
                code=x.code, text=x.text, type=x.type and ChoiceType(x.type), system=x.system
            )
            for x in options.get(row.question_id, ())
        ]
    instrument = model.Instrument(
        name=survey.name, items=items, is_repeatable=survey.is_repeatable, meta=survey.meta or {}
    )
    return instrument, _form(rows, items)
