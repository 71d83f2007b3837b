"""Checks an answer against its question, and gives the value to store."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, NamedTuple
from uuid import UUID

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.rows import ChoiceRow
from cohortgate.domain.inputs import MAX_TEXT, check_count
from cohortgate.domain.mail.addresses import clean_email
from cohortgate.domain.phones import possible_number, sms_number
from cohortgate.domain.surveys.lookup import Lookup
from cohortgate.instruments.enums import MOMENTS, NUMBERS, ChoiceType, QuestionType
from cohortgate.instruments.limits import LARGEST_NUMBER, check_form, check_within
from cohortgate.instruments.model import Limits, Value
from cohortgate.instruments.scalars import FORMS, parse_scalar
from cohortgate.instruments.size import MAX_CHOICES

# Stands in for a value whose problem has been reported, so that it is not also called missing.
REFUSED: Value = {}
_NO_REGION = "ZZ"


@dataclass(frozen=True, kw_only=True)
class ChoiceAnswerInput:
    """One choice in the answer to a `CHOICES` question. Name it by `code` or by `id`."""

    code: Annotated[str | None, "The choice's code."] = None
    id: Annotated[UUID | None, "The choice's id."] = None
    bool_value: Annotated[bool | None, "For a `BOOL` choice. By default true."] = None
    text_value: Annotated[str | None, "For a `TEXT` choice, which needs it."] = None


# Not frozen, which would take three times as long to make, for each answer.
@dataclass(kw_only=True)
class AnswerInput:
    """The answer to one question, named by `key` or by `questionId`. No value clears it."""

    key: Annotated[str | None, "The item's key."] = None
    question_id: Annotated[UUID | None, "The question's id."] = None
    repetition: Annotated[
        Sequence[int],
        "In a repeating section: which repetition, from 1. One number for each such section "
        "around the question, outermost first.",
    ] = ()
    text_value: Annotated[str | None, "For a `TEXT`, `EMAIL` or `PHONE` question."] = None
    number_value: Annotated[float | None, "For an `INTEGER`, `DECIMAL` or `SCALE` question."] = None
    date_value: Annotated[str | None, "For a `DATE` question, such as `2030-01-31`."] = None
    time_value: Annotated[str | None, "For a `TIME` question, such as `09:30`."] = None
    date_time_value: Annotated[
        str | None, "For a `DATE_TIME` question, such as `2030-01-31T09:30:00+01:00`."
    ] = None
    bool_value: Annotated[bool | None, "For a `BOOL` question."] = None
    choice_code: Annotated[str | None, "For a `CHOICE` question: the choice's code."] = None
    choice_id: Annotated[UUID | None, "For a `CHOICE` question: the choice's id."] = None
    choices: Annotated[Sequence[ChoiceAnswerInput] | None, "For a `CHOICES` question."] = None


class Asked(NamedTuple):
    type: QuestionType
    limits: Limits
    choices: Sequence[ChoiceRow]
    phone_region: str


def _text(problems: Problems, text: str | None, limits: Limits | None = None) -> Value:
    if text is None or not text.strip():
        problems.at("text_value").add(UserErrorCode.REQUIRED, "Give some text, or leave this out.")
    else:
        check_form(problems.at("text_value"), limits or Limits(), text, MAX_TEXT)
    return {"text": text}


def _text_answer(problems: Problems, answer: AnswerInput, asked: Asked) -> Value:
    return _text(problems, answer.text_value, asked.limits)


def _email_answer(problems: Problems, answer: AnswerInput, _asked: Asked) -> Value:
    return {"text": clean_email(problems.at("text_value"), answer.text_value or "")}


def _phone_answer(problems: Problems, answer: AnswerInput, asked: Asked) -> Value:
    text, region = answer.text_value or "", asked.phone_region
    # By its length alone, another country's number would get our region's code.
    number = possible_number(text, region if sms_number(text, region) else _NO_REGION)
    if number is None:
        message = f"Give a whole phone number, with its country code if not {region}."
        problems.at("text_value").add(UserErrorCode.INVALID, message)
    return {"text": number} if number else REFUSED


def _number_answer(problems: Problems, answer: AnswerInput, asked: Asked) -> Value:
    problems, number = problems.at("number_value"), answer.number_value or 0
    if abs(number) > LARGEST_NUMBER:
        problems.add(UserErrorCode.OUT_OF_RANGE, "This number is too large to be kept exactly.")
        return REFUSED
    number = int(number) if number == int(number) else number
    if asked.type is not QuestionType.DECIMAL and not isinstance(number, int):
        problems.add(UserErrorCode.INVALID, "Give a whole number.")
    else:
        check_within(problems, asked.type, asked.limits, Decimal(str(number)))
    return {"number": number}


def _moment_answer(problems: Problems, answer: AnswerInput, asked: Asked) -> Value:
    problems = problems.at(member := f"{asked.type}_value")
    if (moment := parse_scalar(asked.type, getattr(answer, member))) is None:
        problems.add(UserErrorCode.INVALID, f"Give {FORMS[asked.type]}.")
        return REFUSED
    check_within(problems, asked.type, asked.limits, moment)
    return {asked.type.value: moment.isoformat()}


def _bool_answer(_problems: Problems, answer: AnswerInput, _asked: Asked) -> Value:
    return {"bool": answer.bool_value}


def _choice_answer(problems: Problems, answer: AnswerInput, asked: Asked) -> Value:
    if answer.choice_id is None and answer.choice_code in [x.code for x in asked.choices]:
        return {"choice": answer.choice_code}
    lookup = Lookup(asked.choices, "choice of this question", choice_id="id", choice_code="code")
    choice = lookup.take(problems, answer)
    return {"choice": choice.code} if choice else REFUSED


def _choices_answer(problems: Problems, answer: AnswerInput, asked: Asked) -> Value:
    parts = answer.choices or ()
    if len(parts) > MAX_CHOICES:
        check_count(problems.at("choices"), parts, most=MAX_CHOICES)
        return REFUSED
    lookup = Lookup(asked.choices, "choice of this question", id="id", code="code")
    values: dict[int, Value] = {}
    for index, part in enumerate(parts):
        place = problems.at("choices", index)
        if (choice := lookup.take(place, part)) is None:
            continue
        takes_text = choice.type == ChoiceType.TEXT
        wrong = "bool_value" if takes_text else "text_value"
        if getattr(part, wrong) is not None:
            message = f"This does not fit a {'TEXT' if takes_text else 'BOOL'} choice."
            place.at(wrong).add(UserErrorCode.INVALID, message)
        elif takes_text:
            values[choice.position] = {"code": choice.code, **_text(place, part.text_value)}
        else:
            values[choice.position] = {"code": choice.code, "bool": part.bool_value is not False}
    if len(values) < len(parts):
        return REFUSED
    return {"choices": [values[position] for position in sorted(values)]}


_Reader = Callable[[Problems, AnswerInput, Asked], Value]
_TYPES: dict[QuestionType, tuple[_Reader, tuple[str, ...]]] = {
    QuestionType.TEXT: (_text_answer, ("text_value",)),
    QuestionType.EMAIL: (_email_answer, ("text_value",)),
    QuestionType.PHONE: (_phone_answer, ("text_value",)),
    QuestionType.BOOL: (_bool_answer, ("bool_value",)),
    QuestionType.CHOICE: (_choice_answer, ("choice_code", "choice_id")),
    QuestionType.CHOICES: (_choices_answer, ("choices",)),
    **dict.fromkeys(NUMBERS, (_number_answer, ("number_value",))),
    **{kind: (_moment_answer, (f"{kind}_value",)) for kind in MOMENTS},
}
_VALUE_MEMBERS = list(dict.fromkeys(member for _, members in _TYPES.values() for member in members))


def member_for(kind: QuestionType) -> str:
    """The member of `AnswerInput` that holds the value."""
    return _TYPES[kind][1][0]


def value_of(problems: Problems, answer: AnswerInput, asked: Asked) -> Value | None:
    """None, if the input holds no value at all."""
    present = [member for member in _VALUE_MEMBERS if getattr(answer, member) is not None]
    read, fitting = _TYPES[asked.type]
    for member in present:
        if member not in fitting:
            message = f"This does not fit a {asked.type.name} question."
            problems.at(member).add(UserErrorCode.INVALID, message)
    if not present:
        return None
    return read(problems, answer, asked) if set(present) & set(fitting) else REFUSED
