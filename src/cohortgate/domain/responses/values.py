"""Checks an answer against its question, and gives the value to store."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any
from uuid import UUID

from cohortgate.db.session import Row
from cohortgate.domain.inputs import MAX_TEXT, check_count
from cohortgate.domain.surveys.lookup import Lookup
from cohortgate.domain.surveys.question_input import MAX_CHOICES
from cohortgate.domain.surveys.terms import ChoiceType, QuestionType
from cohortgate.errors import Problems, UserErrorCode

Value = dict[str, Any]

# Stands in for a value whose problem has been reported, so that it is not also called missing.
_REFUSED: Value = {}


@dataclass(frozen=True, kw_only=True)
class ChoiceAnswerInput:
    """One choice in the answer to a `CHOICES` question. Name it by `code` or by `id`."""

    code: Annotated[str | None, "The choice's code."] = None
    id: Annotated[UUID | None, "The choice's id."] = None
    bool_value: Annotated[bool | None, "For a `BOOL` choice. By default true."] = None
    text_value: Annotated[str | None, "For a `TEXT` choice, which needs it."] = None


@dataclass(frozen=True, kw_only=True)
class AnswerInput:
    """The answer to one question, named by `key` or by `questionId`. No value clears it."""

    key: Annotated[str | None, "The item's key."] = None
    question_id: Annotated[UUID | None, "The question's id."] = None
    text_value: Annotated[str | None, "For a `TEXT` question."] = None
    bool_value: Annotated[bool | None, "For a `BOOL` question."] = None
    choice_code: Annotated[str | None, "For a `CHOICE` question: the choice's code."] = None
    choice_id: Annotated[UUID | None, "For a `CHOICE` question: the choice's id."] = None
    choices: Annotated[Sequence[ChoiceAnswerInput] | None, "For a `CHOICES` question."] = None


def _text(problems: Problems, text: str | None) -> Value:
    if text is None or not text.strip():
        problems.at("text_value").add(UserErrorCode.REQUIRED, "Give some text, or leave this out.")
    elif len(text) > MAX_TEXT:
        problems.at("text_value").add(UserErrorCode.TOO_LONG, f"Use at most {MAX_TEXT} characters.")
    return {"text": text}


def _text_answer(problems: Problems, answer: AnswerInput, _choices: Sequence[Row]) -> Value:
    return _text(problems, answer.text_value)


def _bool_answer(_problems: Problems, answer: AnswerInput, _choices: Sequence[Row]) -> Value:
    return {"bool": answer.bool_value}


def _choice_answer(problems: Problems, answer: AnswerInput, choices: Sequence[Row]) -> Value:
    lookup = Lookup(choices, "choice of this question", choice_id="id", choice_code="code")
    choice = lookup.take(problems, answer)
    return {"choice": choice.code if choice else None}


def _choices_answer(problems: Problems, answer: AnswerInput, choices: Sequence[Row]) -> Value:
    parts = answer.choices or ()
    if len(parts) > MAX_CHOICES:
        check_count(problems.at("choices"), parts, most=MAX_CHOICES)
        return _REFUSED
    lookup = Lookup(choices, "choice of this question", id="id", code="code")
    values: dict[int, Value] = {}
    for index, part in enumerate(parts):
        place = problems.at("choices", index)
        if (choice := lookup.take(place, part)) is None:
            continue
        takes_text = choice.type == ChoiceType.TEXT
        wrong = "bool_value" if takes_text else "text_value"
        if getattr(part, wrong) is not None:
            message = f"This does not fit a {ChoiceType(choice.type).name} choice."
            place.at(wrong).add(UserErrorCode.INVALID, message)
        elif takes_text:
            values[choice.position] = {"code": choice.code, **_text(place, part.text_value)}
        else:
            values[choice.position] = {"code": choice.code, "bool": part.bool_value is not False}
    if len(values) < len(parts):
        return _REFUSED
    return {"choices": [values[position] for position in sorted(values)]}


_Reader = Callable[[Problems, AnswerInput, Sequence[Row]], Value]
_TYPES: dict[str, tuple[_Reader, tuple[str, ...]]] = {
    QuestionType.TEXT: (_text_answer, ("text_value",)),
    QuestionType.BOOL: (_bool_answer, ("bool_value",)),
    QuestionType.CHOICE: (_choice_answer, ("choice_code", "choice_id")),
    QuestionType.CHOICES: (_choices_answer, ("choices",)),
}
_VALUE_MEMBERS = [member for _, members in _TYPES.values() for member in members]


def value_of(
    problems: Problems, answer: AnswerInput, question_type: str, choices: Sequence[Row]
) -> Value | None:
    """None, if the input holds no value at all."""
    present = [member for member in _VALUE_MEMBERS if getattr(answer, member) is not None]
    read, fitting = _TYPES[question_type]
    for member in present:
        if member not in fitting:
            message = f"This does not fit a {QuestionType(question_type).name} question."
            problems.at(member).add(UserErrorCode.INVALID, message)
    if not present:
        return None
    return read(problems, answer, choices) if set(present) & set(fitting) else _REFUSED


def says_something(value: Value | None) -> bool:
    """Whether the value meets a required question. Ticking nothing does not."""
    if value is None:
        return False
    return "choices" not in value or any(part.get("bool", True) for part in value["choices"])
