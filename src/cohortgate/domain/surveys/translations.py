"""Translates questions with their choices, and surveys with their sections."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db import tables
from cohortgate.db.rows import ChoiceRow, QuestionRow, SurveyItemRow, SurveyRow
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_text, clean_line
from cohortgate.domain.languages.catalog import TargetLanguage, known_language
from cohortgate.domain.languages.texts import ENGLISH
from cohortgate.domain.surveys import reads
from cohortgate.domain.surveys.bank import has_answers, question_to_change, update_question_row
from cohortgate.domain.surveys.lookup import Lookup
from cohortgate.domain.surveys.reads import QuestionId, SurveyId
from cohortgate.domain.surveys.versions import survey_to_change, update_survey_row


@dataclass(frozen=True, kw_only=True)
class ChoiceTranslationInput:
    """One choice's text in another language. Name the choice by `id` or by `code`."""

    id: Annotated[UUID | None, "The choice's id."] = None
    code: Annotated[str | None, "The choice's code."] = None
    text: Annotated[str, "What it says in that language."]


@dataclass(frozen=True, kw_only=True)
class SectionTranslationInput:
    """A section's heading or a display text in another language. Name it by `id` or by `key`."""

    id: Annotated[UUID | None, "The item's id."] = None
    key: Annotated[str | None, "The item's key."] = None
    name: Annotated[str, "Its heading or text in that language."]


async def _store(
    context: Context,
    table: sa.Table,
    language: str,
    texts: Sequence[tuple[ChoiceRow | SurveyItemRow | None, str]],
) -> None:
    await context.db.run_many(
        table.update().where(table.c.id == sa.bindparam("row_id")),
        [{"row_id": row.id, "text": row.text | {language: text}} for row, text in texts if row],
    )


async def translate_question(
    context: Context,
    *,
    id: QuestionId,
    language: TargetLanguage,
    text: Annotated[str | None, "What the question asks, in that language."] = None,
    help: Annotated[str | None, "Its note, in that language."] = None,
    choices: Annotated[Sequence[ChoiceTranslationInput], "Any of its choices."] = (),
) -> QuestionRow:
    old, problems = await question_to_change(context, id), Problems()
    language = await known_language(context, problems.at("language"), language)
    if text is not None:
        check_text(problems.at("text"), text)
    if (
        help is not None
        and check_text(problems.at("help"), help)
        and language != ENGLISH
        and not old.help
    ):
        problems.at("help").add(UserErrorCode.CONFLICT, "Give the note in English first.")
    own = (await reads.choices_of_questions(context, [id])).get(id, ())
    lookup = Lookup(own, "choice of this question", id="id", code="code")
    texts = []
    for index, choice in enumerate(choices):
        place = problems.at("choices", index)
        check_text(place.at("text"), choice.text)
        texts.append((lookup.take(place, choice), choice.text))
    problems.raise_any()
    await _store(context, tables.choices, language, texts)
    context.audit("question.translate", id)
    rewritten = [
        {
            "language": language,
            "choice_code": getattr(row, "code", None),
            "text": row.text[language],
            "replaced_at": datetime.now(UTC).isoformat(),
        }
        for row, new in [(old, text), *texts]
        if row and new and row.text.get(language, new) != new
    ]
    if rewritten and await has_answers(context, id):
        await update_question_row(context, id, earlier_wordings=old.earlier_wordings + rewritten)
    return await update_question_row(
        context,
        id,
        text=old.text | ({language: text} if text else {}),
        help=old.help | ({language: help} if help else {}),
    )


async def translate_survey(
    context: Context,
    *,
    id: SurveyId,
    language: TargetLanguage,
    name: Annotated[str | None, "The survey's name in that language."] = None,
    sections: Annotated[
        Sequence[SectionTranslationInput], "Any of its sections and display texts."
    ] = (),
) -> SurveyRow:
    old, problems = await survey_to_change(context, id), Problems()
    language = await known_language(context, problems.at("language"), language)
    if name is not None:
        name = clean_line(problems.at("name"), name)
    items = (await reads.items_of_surveys(context, [id])).get(id, ())
    own = [item for item in items if item.question_id is None]
    lookup = Lookup(own, "section of this survey", id="id", key="key")
    texts = []
    for index, section in enumerate(sections):
        place = problems.at("sections", index)
        check_text(place.at("name"), section.name)
        texts.append((lookup.take(place, section), section.name))
    problems.raise_any()
    await _store(context, tables.survey_items, language, texts)
    context.audit("survey.translate", id)
    return await update_survey_row(context, id, name=old.name | ({language: name} if name else {}))
