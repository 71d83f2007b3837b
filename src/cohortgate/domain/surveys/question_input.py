"""Checks a new question, and turns it into rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any
from uuid import UUID, uuid4

from cohortgate.db.session import Row
from cohortgate.db.tables import choices, questions
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_count, check_distinct, check_text, clean_line
from cohortgate.domain.languages.texts import ENGLISH
from cohortgate.domain.surveys.reads import choices_of_questions, questions_by_id
from cohortgate.domain.surveys.terms import ChoiceType, QuestionStatus, QuestionType
from cohortgate.errors import Problems, UserErrorCode

MAX_CHOICES = 5_000
MAX_CODE = 100


@dataclass(frozen=True, kw_only=True)
class ChoiceInput:
    """One choice of a new question."""

    text: Annotated[str, "What it says, in English."]
    code: Annotated[str | None, "Unique in the question. By default its position, from 1."] = None
    type: Annotated[ChoiceType | None, "Only in a `CHOICES` question. By default `BOOL`."] = None


@dataclass(frozen=True, kw_only=True)
class QuestionInput:
    """A new question."""

    type: Annotated[QuestionType, "What kind of answer it takes."]
    text: Annotated[str, "What it asks, in English."]
    choices: Annotated[Sequence[ChoiceInput] | None, "For `CHOICE` and `CHOICES`."] = None
    one_of_choices: Annotated[
        Sequence[str] | None, "A short form of `choices` for a `CHOICE` question: the texts alone."
    ] = None
    is_identifying: Annotated[
        bool | None,
        "Whether an answer could tell who gave it. Researchers do not get such answers. By "
        "default, true if the question or one of its choices takes free text, or if the question "
        "that it replaces is identifying.",
    ] = None


def _choices(problems: Problems, question: QuestionInput) -> Sequence[ChoiceInput]:
    if question.one_of_choices is not None:
        problems = problems.at("one_of_choices")
        if question.type is not QuestionType.CHOICE or question.choices is not None:
            problems.add(UserErrorCode.INVALID, "This is for a CHOICE question without `choices`.")
        check_count(problems, question.one_of_choices, least=1, most=MAX_CHOICES)
        for index, text in enumerate(question.one_of_choices):
            check_text(problems.at(index), text)
        return [ChoiceInput(text=text) for text in question.one_of_choices]

    problems, listed = problems.at("choices"), question.choices or ()
    if question.type in (QuestionType.CHOICE, QuestionType.CHOICES):
        check_count(problems, listed, least=1, most=MAX_CHOICES)
    elif listed:
        problems.add(UserErrorCode.INVALID, f"A {question.type.name} question has no choices.")
    for index, choice in enumerate(listed):
        check_text(problems.at(index, "text"), choice.text)
        if choice.type is not None and question.type is QuestionType.CHOICE:
            message = "Only the choices of a CHOICES question have a type."
            problems.at(index, "type").add(UserErrorCode.INVALID, message)
    return listed


@dataclass(slots=True)
class NewQuestions:
    """Checked questions that wait to be stored together."""

    _questions: list[dict[str, Any]] = field(default_factory=list)
    _choices: list[dict[str, Any]] = field(default_factory=list)
    _mark_not_given: set[UUID] = field(default_factory=set)

    def add(self, problems: Problems, question: QuestionInput, previous: Row | None = None) -> UUID:
        question_id = uuid4()
        check_text(problems.at("text"), question.text)
        default_type = ChoiceType.BOOL if question.type is QuestionType.CHOICES else None
        rows: list[dict[str, Any]] = [
            {
                "question_id": question_id,
                "position": index,
                "code": str(index + 1)
                if choice.code is None
                else clean_line(problems.at("choices", index, "code"), choice.code, MAX_CODE),
                "type": choice.type or default_type,
                "text": {ENGLISH: choice.text},
            }
            for index, choice in enumerate(_choices(problems, question))
        ]
        check_distinct(problems.at("choices"), [row["code"] for row in rows], "code")
        is_identifying = question.is_identifying
        if is_identifying is None:
            self._mark_not_given.add(question_id)
            is_identifying = question.type is QuestionType.TEXT or any(
                row["type"] is ChoiceType.TEXT for row in rows
            )
        self._choices += rows
        self._questions.append(
            {
                "id": question_id,
                "type": question.type,
                "text": {ENGLISH: question.text},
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
        texts = {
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
                if previous.text[ENGLISH] == row["text"][ENGLISH]:
                    row["text"] = previous.text | row["text"]
        for row in self._choices:
            same = (predecessors.get(row["question_id"]), row["code"], row["text"][ENGLISH])
            row["text"] = texts.get(same, {}) | row["text"]

    async def store(self, context: Context) -> None:
        await context.db.insert_many(questions, self._questions)
        await context.db.insert_many(choices, self._choices)
        if self._questions:
            context.audit("question.create", *(row["id"] for row in self._questions))
