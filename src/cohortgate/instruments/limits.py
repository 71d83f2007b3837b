"""Checks a question's limits, and a value against them."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import re2

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.instruments.enums import MOMENTS, NUMBERS, QuestionType
from cohortgate.instruments.model import Limits
from cohortgate.instruments.scalars import FORMS, Scalar, parse_scalar

LARGEST_NUMBER = 2**53 - 1
"""Beyond it, a client's floating-point numbers skip whole numbers."""
PRESENT: dict[str, str] = {QuestionType.DATE: "today", QuestionType.DATE_TIME: "now"}

# RE2's time grows with the product of these two, and with nothing else.
_LARGEST_PROGRAM = 5_000
_LONGEST_MATCHED = 1_000
MAX_MATCHING_STEPS = 100_000_000
"""For all the answers of one save: twenty of the longest, under the largest pattern."""

_LONGEST_PATTERN = 2_000
_LONGEST_UNIT = 100
_TAKEN_BY = {
    "minimum": (*NUMBERS, *MOMENTS),
    "maximum": (*NUMBERS, *MOMENTS),
    "decimal_places": (QuestionType.DECIMAL,),
    "unit": NUMBERS,
    "max_length": (QuestionType.TEXT,),
    "pattern": (QuestionType.TEXT,),
}


@lru_cache(maxsize=256)
def _compiled(pattern: str) -> Any:
    options = re2.Options()
    options.log_errors, options.never_capture, options.max_mem = False, True, 1 << 20
    return re2.compile(pattern, options)


def pattern_fault(pattern: str) -> str | None:
    try:
        if len(pattern) > _LONGEST_PATTERN or _compiled(pattern).programsize > _LARGEST_PROGRAM:
            return "This pattern is too large."
    except re2.error as error:
        detail = error.args[0].decode(errors="replace")
        return f"RE2 does not take this pattern ({detail})."
    return None


def bound_fault(kind: str, bound: str) -> str | None:
    if bound == PRESENT.get(kind):
        return None
    if (parsed := parse_scalar(kind, bound)) is None:
        return f"Give {FORMS[kind]}."
    if kind in NUMBERS and abs(parsed) > LARGEST_NUMBER:
        return "This number is too large."
    if kind in (QuestionType.INTEGER, QuestionType.SCALE) and parsed != int(parsed):
        return "Give a whole number."
    return None


def _fault(kind: str, member: str, given: Any) -> str | None:
    if kind not in _TAKEN_BY[member]:
        return f"This does not fit a {QuestionType(kind).name} question."
    if member == "pattern":
        return pattern_fault(given)
    if member == "unit":
        fits = given.strip() and len(given) <= _LONGEST_UNIT
        return None if fits else f"Use 1 to {_LONGEST_UNIT} characters."
    if member == "max_length":
        return None if given >= 1 else "Give 1 or more."
    if member == "decimal_places":
        return None if 0 <= given <= 15 else "Give 0 to 15."
    return bound_fault(kind, given)


def limit_faults(kind: str, limits: Limits) -> dict[str, str]:
    """What is wrong, by member."""
    given = {member: value for member, value in vars(limits).items() if value is not None}
    faults = {x: fault for x, value in given.items() if (fault := _fault(kind, x, value))}
    if kind == QuestionType.SCALE:
        faults |= {x: "A scale needs this." for x in ("minimum", "maximum") if x not in given}
    if limits.minimum and limits.maximum and not faults.keys() & {"minimum", "maximum"}:
        least, most = parse_scalar(kind, limits.minimum), parse_scalar(kind, limits.maximum)
        if least is not None and most is not None and least > most:
            faults["maximum"] = "This is below the minimum."
    return faults


def _bound(kind: str, bound: str, side: int) -> Scalar:
    # It is today somewhere, and a device's clock may be a little off.
    if bound == "today":
        return (datetime.now(UTC) + timedelta(hours=14 if side > 0 else -12)).date()
    if bound == "now":
        return datetime.now(UTC) + side * timedelta(minutes=10)
    return parse_scalar(kind, bound)


def _decimals(number: Scalar) -> int:
    return -int(number.normalize().as_tuple().exponent)


def check_within(problems: Problems, kind: str, limits: Limits, value: Scalar) -> None:
    unit = f" {limits.unit}" if limits.unit else ""
    least, most = ("at least", "at most") if kind in NUMBERS else ("not before", "not after")
    if limits.minimum is not None and value < _bound(kind, limits.minimum, -1):
        problems.add(UserErrorCode.OUT_OF_RANGE, f"Give a value {least} {limits.minimum}{unit}.")
    elif limits.maximum is not None and value > _bound(kind, limits.maximum, 1):
        problems.add(UserErrorCode.OUT_OF_RANGE, f"Give a value {most} {limits.maximum}{unit}.")
    elif (places := limits.decimal_places) is not None and _decimals(value) > places:
        problems.add(UserErrorCode.INVALID, f"Use at most {places} digits after the point.")


def matching_steps(limits: Limits, text: str | None) -> int:
    """The most work that `check_form` can have with this text."""
    if not (limits.pattern and text) or len(text) > _LONGEST_MATCHED:
        return 0
    return int(_compiled(limits.pattern).programsize) * len(text)


def check_form(problems: Problems, limits: Limits, text: str, longest: int) -> None:
    longest = min(limits.max_length or longest, _LONGEST_MATCHED if limits.pattern else longest)
    if len(text) > longest:
        problems.add(UserErrorCode.TOO_LONG, f"Use at most {longest} characters.")
    elif limits.pattern and not _compiled(limits.pattern).fullmatch(text):
        problems.add(UserErrorCode.INVALID, f"This does not match the pattern {limits.pattern}")
