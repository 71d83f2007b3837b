"""Answers as plain JSON values, for clients that send a whole form as one object."""

from dataclasses import replace
from typing import Any

from cohortgate.core.errors import Problems, UserError, UserErrorCode
from cohortgate.domain.responses.values import AnswerInput, ChoiceAnswerInput, member_for
from cohortgate.instruments.enums import NUMBERS, QuestionType
from cohortgate.instruments.model import Item, Repetition

_SHAPES = {
    **dict.fromkeys(NUMBERS, ((int, float), "a number")),
    QuestionType.BOOL: ((bool,), "true or false"),
    QuestionType.CHOICE: ((str, int), "a choice's code"),
    QuestionType.CHOICES: ((list, dict), "a list of codes, or an object from code to true or text"),
}


def is_blank(value: object) -> bool:
    """Null and blank text are no answer, as a form's empty fields send them."""
    return value is None or (isinstance(value, str) and not value.strip())


def _boxes(value: list[Any] | dict[str, Any]) -> list[ChoiceAnswerInput] | None:
    pairs = list(value.items()) if isinstance(value, dict) else [(code, True) for code in value]
    pairs = [(code, part) for code, part in pairs if not is_blank(part)]
    if not all(type(code) in (str, int) and isinstance(x, bool | str) for code, x in pairs):
        return None
    return [
        ChoiceAnswerInput(code=str(code), text_value=part)
        if isinstance(part, str)
        else ChoiceAnswerInput(code=str(code), bool_value=part)
        for code, part in pairs
    ]


def answer_input(problems: Problems, item: Item, at: Repetition, value: Any) -> AnswerInput | None:
    """None for a value of the wrong shape, which is reported."""
    kind = item.question_type
    assert kind is not None
    shapes, expected = _SHAPES.get(kind, ((str,), "a string"))
    if type(value) not in shapes:
        value = None
    elif kind is QuestionType.CHOICES:
        value = _boxes(value)
    elif kind is QuestionType.CHOICE:
        value = str(value)
    if value is None:
        problems.about_item(item.key).add(UserErrorCode.INVALID, f"`{item.key}` takes {expected}.")
        return None
    return AnswerInput(key=item.key, repetition=at, **{member_for(kind): value})


def naming_its_key(error: UserError, *path: str) -> UserError:
    """For input in which an answer has no path of its own."""
    is_named = error.item_key is None or f"`{error.item_key}`" in error.message
    message = error.message if is_named else f"`{error.item_key}`: {error.message}"
    return replace(error, path=path, message=message)
