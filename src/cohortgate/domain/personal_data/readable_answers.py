"""A person's answers as a table that they can read without looking up an id or a code."""

from collections.abc import AsyncIterator, Mapping
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.batches import among, one_by
from cohortgate.db.rows import AnyRow
from cohortgate.db.scanning import iter_batches
from cohortgate.db.session import Session
from cohortgate.db.tables import answers, choices, questions, responses, survey_items, surveys
from cohortgate.formats.csv_rows import BYTE_ORDER_MARK, csv_lines
from cohortgate.instruments.enums import ENGLISH
from cohortgate.instruments.model import Translations, Value

_HEADER = (
    *("survey", "version", "response", "question", "repetition", "answer", "unit"),
    *("answered_at", "changed_at"),
)
_KEPT_QUESTIONS = 2_000
_ANSWERS = (
    sa.select(answers, responses.c.number, surveys.c.name, surveys.c.version)
    .join_from(answers, responses, responses.c.id == answers.c.response_id)
    .join(surveys, surveys.c.id == responses.c.survey_id)
)
_CHOICES = sa.select(sa.func.json_object_agg(choices.c.code, choices.c.text, type_=sa.JSON))
QUESTIONS = sa.select(
    *(survey_items.c.id, survey_items.c.key, questions.c.text, questions.c.limits),
    _CHOICES.where(choices.c.question_id == questions.c.id).scalar_subquery().label("choices"),
).join_from(survey_items, questions)


def _text(text: Translations, language: str) -> str:
    return text.get(language, text[ENGLISH])


def _answer(value: Value, texts: Mapping[str, Translations], language: str) -> object:
    if "choice" in value:
        return _text(texts[value["choice"]], language)
    if "choices" in value:
        return "\n".join(
            ": ".join(filter(None, (_text(texts[part["code"]], language), part.get("text"))))
            for part in value["choices"]
            if part.get("bool", True)
        )
    (scalar,) = value.values()
    return ("Yes" if scalar else "No") if isinstance(scalar, bool) else scalar


def _cells(answer: AnyRow, question: AnyRow) -> list[object]:
    language = answer.language
    return [
        *(_text(answer.name, language), answer.version, answer.number),
        *(_text(question.text, language), "_".join(map(str, answer.repetition))),
        _answer(answer.value, question.choices, language),
        (question.limits or {}).get("unit"),
        *(x and x.isoformat() for x in (answer.answered_at, answer.superseded_at)),
    ]


async def readable_answers_table(db: Session, user_id: UUID) -> AsyncIterator[bytes]:
    """Each question is in the language in which it was answered."""
    yield BYTE_ORDER_MARK + csv_lines([_HEADER])
    asked: dict[UUID, AnyRow] = {}
    own = _ANSWERS.where(responses.c.user_id == user_id)
    async for batch in iter_batches(db, own, answers.c.id):
        if len(asked) > _KEPT_QUESTIONS:
            asked.clear()
        if missing := {answer.item_id for answer in batch} - asked.keys():
            asked |= one_by("id", await db.rows(QUESTIONS.where(among(survey_items.c.id, missing))))
        for answer in batch:
            yield csv_lines([_cells(answer, asked[answer.item_id])])
