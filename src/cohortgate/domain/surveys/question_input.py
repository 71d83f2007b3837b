"""Checks a new question, and turns it into rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any
from uuid import UUID, uuid4

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.rows import QuestionRow
from cohortgate.db.tables import choices, questions
from cohortgate.domain import inputs
from cohortgate.domain.context import Context
from cohortgate.domain.languages.texts import ENGLISH
from cohortgate.domain.surveys.enums import QuestionStatus
from cohortgate.domain.surveys.reads import choices_of_questions, questions_by_id
from cohortgate.domain.surveys.translated_texts import OtherLanguages, TranslationInput, Wording
from cohortgate.instruments.enums import (
    WITH_CHOICES,
    ChoiceType,
    QuestionType,
    is_identifying_by_default,
)
from cohortgate.instruments.limits import limit_faults
from cohortgate.instruments.model import Limits, Option, as_json
from cohortgate.instruments.scalars import number_of
from cohortgate.instruments.size import MAX_CHOICES

MAX_CODE = 100
MAX_SYSTEM = 1_000


@dataclass(frozen=True, kw_only=True)
class ChoiceInput:
    """One choice of a new question."""

    text: Annotated[str, "What it says, in English."]
    code: Annotated[str | None, "Unique in the question. By default its position, from 1."] = None
    type: Annotated[ChoiceType | None, "Only in a `CHOICES` question. By default `BOOL`."] = None
    system: Annotated[str | None, "The URI of the code system that the code is from."] = None
    translations: OtherLanguages = ()


@dataclass(frozen=True, kw_only=True)
class QuestionInput:
    """A new question."""

    type: Annotated[QuestionType, "What kind of answer it takes."]
    text: Annotated[str, "What it asks, in English."]
    translations: OtherLanguages = ()
    help: Annotated[str | None, "A note to show with it, in English."] = None
    help_translations: Annotated[Sequence[TranslationInput], "The note in other languages."] = ()
    limits: Annotated[Limits | None, "Its range, unit or pattern."] = None
    choices: Annotated[
        Sequence[ChoiceInput] | None, "For `CHOICE` and `CHOICES`, or the labels of a `SCALE`."
    ] = None
    one_of_choices: Annotated[
        Sequence[str] | None, "A short form of `choices` for a `CHOICE` question: the texts alone."
    ] = None
    is_identifying: Annotated[
        bool | None,
        "Whether an answer could tell who gave it. Researchers do not get such answers. By "
        "default, true if the question or one of its choices takes free text, a date, an e-mail "
        "address or a phone number, or if the question that it replaces is identifying.",
    ] = None


def _choices(problems: Problems, question: QuestionInput) -> Sequence[ChoiceInput]:
    if question.one_of_choices is not None:
        problems = problems.at("one_of_choices")
        if question.type is not QuestionType.CHOICE or question.choices is not None:
            problems.add(UserErrorCode.INVALID, "This is for a CHOICE question without `choices`.")
        inputs.check_count(problems, question.one_of_choices, least=1, most=MAX_CHOICES)
        for index, text in enumerate(question.one_of_choices):
            inputs.check_text(problems.at(index), text)
        return [ChoiceInput(text=text) for text in question.one_of_choices]

    problems, listed = problems.at("choices"), question.choices or ()
    if question.type in (*WITH_CHOICES, QuestionType.SCALE):
        inputs.check_count(
            problems, listed, least=int(question.type in WITH_CHOICES), most=MAX_CHOICES
        )
    elif listed:
        problems.add(UserErrorCode.INVALID, f"A {question.type.name} question has no choices.")
    for index, choice in enumerate(listed):
        inputs.check_text(problems.at(index, "text"), choice.text)
        if choice.type is not None and question.type is not QuestionType.CHOICES:
            message = "Only the choices of a CHOICES question have a type."
            problems.at(index, "type").add(UserErrorCode.INVALID, message)
    return listed


def _check_limits(problems: Problems, question: QuestionInput) -> None:
    limits = question.limits or Limits()
    faults = limit_faults(question.type, limits)
    for member, fault in faults.items():
        problems.at("limits", member).add(UserErrorCode.INVALID, fault)
    if question.type is QuestionType.SCALE and not faults:
        least, most = (number_of(x or "") or 0 for x in (limits.minimum, limits.maximum))
        for index, label in enumerate(question.choices or ()):
            point = number_of(label.code or "")
            if point is None or not least <= point <= most or point != int(point):
                message = "Give the point of the scale that this labels."
                problems.at("choices", index, "code").add(UserErrorCode.INVALID, message)


@dataclass(slots=True)
class NewQuestions:
    """Checked questions that wait to be stored together."""

    wording: Wording = field(default_factory=Wording)
    options: dict[UUID, list[Option]] = field(default_factory=dict)
    _questions: list[dict[str, Any]] = field(default_factory=list)
    _choices: list[dict[str, Any]] = field(default_factory=list)
    _mark_not_given: set[UUID] = field(default_factory=set)

    def add(
        self, problems: Problems, question: QuestionInput, previous: QuestionRow | None = None
    ) -> UUID:
        question_id = uuid4()
        inputs.check_text(problems.at("text"), question.text)
        if question.help is not None:
            inputs.check_text(problems.at("help"), question.help)
        elif question.help_translations:
            problems.at("help").add(UserErrorCode.REQUIRED, "Give the note in English too.")
        _check_limits(problems, question)
        translated = self.wording.text
        default_type = ChoiceType.BOOL if question.type is QuestionType.CHOICES else None
        rows: list[dict[str, Any]] = [
            {
                "question_id": question_id,
                "position": index,
                "code": str(index + 1)
                if choice.code is None
                else inputs.clean_line(
                    problems.at("choices", index, "code"), choice.code, MAX_CODE
                ),
                "type": choice.type or default_type,
                "system": inputs.clean_optional_line(
                    problems.at("choices", index, "system"), choice.system, MAX_SYSTEM
                ),
                "text": translated(
                    problems.at("choices", index, "translations"), choice.text, choice.translations
                ),
            }
            for index, choice in enumerate(_choices(problems, question))
        ]
        inputs.check_distinct(problems.at("choices"), [row["code"] for row in rows], "code")
        is_identifying = question.is_identifying
        if is_identifying is None:
            self._mark_not_given.add(question_id)
            is_identifying = is_identifying_by_default(question.type, (x["type"] for x in rows))
        self._choices += rows
        self.options[question_id] = [Option(code=x["code"], text=x["text"]) for x in rows]
        self._questions.append(
            {
                "id": question_id,
                "type": question.type,
                "text": translated(
                    problems.at("translations"), question.text, question.translations
                ),
                "help": {}
                if question.help is None
                else translated(
                    problems.at("help_translations"), question.help, question.help_translations
                ),
                "limits": as_json(question.limits or Limits()),
                "is_identifying": is_identifying,
                "status": QuestionStatus.ACTIVE,
                "version": previous.version + 1 if previous else 1,
                "previous_version_id": previous.id if previous else None,
            }
        )
        return question_id

    async def inherit(self, context: Context, predecessors: Mapping[UUID, UUID]) -> None:
        """From the question that each replaces: its mark, and translations of unchanged texts."""
        old = await questions_by_id(context, predecessors.values())
        texts: dict[tuple[UUID | None, str, str], dict[str, str]] = {
            (choice.question_id, choice.code, choice.text[ENGLISH]): choice.text
            for listed in (await choices_of_questions(context, old)).values()
            for choice in listed
        }
        for row in self._questions:
            if row["id"] in predecessors:
                previous = old[predecessors[row["id"]]]
                row["is_identifying"] |= (
                    previous.is_identifying and row["id"] in self._mark_not_given
                )
                for member, texts_before in (("text", previous.text), ("help", previous.help)):
                    if texts_before.get(ENGLISH) == row[member].get(ENGLISH):
                        row[member] = texts_before | row[member]
        for row in self._choices:
            same = (predecessors.get(row["question_id"]), row["code"], row["text"][ENGLISH])
            row["text"] = texts.get(same, {}) | row["text"]

    async def store(self, context: Context) -> None:
        await context.db.insert_many(questions, self._questions)
        await context.db.insert_many(choices, self._choices)
        if self._questions:
            context.audit("question.create", *(row["id"] for row in self._questions))
