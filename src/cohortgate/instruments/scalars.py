"""Numbers, dates and times as they are written in limits, conditions and answers."""

import re
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from cohortgate.instruments.enums import NUMBERS, QuestionType
from cohortgate.instruments.model import Value

Scalar = Any
"""A Decimal, date, time, datetime or str. Two of one kind can be compared."""

_NUMBER = re.compile(r"[+-]?(\d{1,40}(\.\d{0,40})?|\.\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII)
_DAY, _CLOCK = r"\d{4}-\d\d-\d\d", r"\d\d:\d\d(:\d\d(\.\d{1,9})?)?"
_MOMENTS: dict[str, tuple[re.Pattern[str], type[date] | type[time]]] = {
    QuestionType.DATE: (re.compile(_DAY), date),
    QuestionType.TIME: (re.compile(_CLOCK), time),
    QuestionType.DATE_TIME: (
        re.compile(rf"{_DAY}[T ]{_CLOCK}(Z|[+-](0\d|1[0-3]):[0-5]\d|[+-]14:00)"),
        datetime,
    ),
}
FORMS: dict[str, str] = {
    **dict.fromkeys(NUMBERS, "a number such as -1.5"),
    QuestionType.BOOL: "`true` or `false`",
    QuestionType.DATE: "a date such as 2030-01-31",
    QuestionType.TIME: "a time such as 09:30 or 09:30:15",
    QuestionType.DATE_TIME: "a time with its offset, such as 2030-01-31T09:30:00+01:00",
}


def number_of(text: str) -> Decimal | None:
    return Decimal(text) if _NUMBER.fullmatch(text := text.strip()) else None


def parse_scalar(kind: str, text: str) -> Scalar | None:
    """None, unless the text has the form that this type of question takes."""
    if kind in NUMBERS:
        return number_of(text)
    if kind == QuestionType.BOOL:
        return {"true": Decimal(1), "false": Decimal(0)}.get(text)
    if kind not in _MOMENTS:
        return text
    form, parser = _MOMENTS[kind]
    try:
        return parser.fromisoformat(text) if form.fullmatch(text := text.strip()) else None
    except ValueError:
        return None


def scalar_of(value: Value) -> Scalar | None:
    """None for several choices, which cannot be compared."""
    for member, held in value.items():
        if member in ("number", "bool"):
            return Decimal(str(+held))
        if member in _MOMENTS:
            return _MOMENTS[member][1].fromisoformat(held)
        if member != "choices":
            return held
    return None


def ticked_codes(value: Value) -> list[str]:
    return [part["code"] for part in value.get("choices", ()) if part.get("bool", True)]


def is_answered(value: Value | None) -> bool:
    """Whether the value meets a required question. Ticking nothing does not."""
    return value is not None and ("choices" not in value or bool(ticked_codes(value)))
