"""Tells whether a condition holds. A test takes no longer for having many answers in view."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

from cohortgate.instruments.conditions import ORDERINGS
from cohortgate.instruments.enums import MOMENTS, NUMBERS, QuestionType
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.model import Condition, Item, Value
from cohortgate.instruments.scalars import (
    Scalar,
    is_answered,
    number_of,
    parse_scalar,
    scalar_of,
    ticked_codes,
)

_NUMERIC = frozenset({*NUMBERS, QuestionType.BOOL})


class _Side(NamedTuple):
    members: frozenset[Scalar]
    least: Scalar
    greatest: Scalar


def _side(scalars: Iterable[Scalar | None]) -> _Side | None:
    members = frozenset(scalar for scalar in scalars if scalar is not None)
    return _Side(members, min(members), max(members)) if members else None


@lru_cache(maxsize=4096)
def _written(kind: str, text: str) -> _Side | None:
    return _side([parse_scalar(kind, text)])


class InView:
    """The answers to one question that can be seen from some place. Add all before testing."""

    def __init__(self) -> None:
        self.values: list[Value] = []

    @cached_property
    def is_answered(self) -> bool:
        return any(map(is_answered, self.values))

    @cached_property
    def ticked(self) -> set[str]:
        return {code for value in self.values for code in ticked_codes(value)}

    @cached_property
    def as_given(self) -> _Side | None:
        return _side(map(scalar_of, self.values))

    @cached_property
    def as_numbers(self) -> _Side | None:
        return _side(number_of(x) if isinstance(x, str) else x for x in map(scalar_of, self.values))


def _some_pair_meets(how: Operator, left: _Side | None, right: _Side | None) -> bool:
    if left is None or right is None:
        return False
    if how in (Operator.LESS, Operator.LESS_OR_EQUAL):
        return ORDERINGS[how](left.least, right.greatest)
    if how in ORDERINGS:
        return ORDERINGS[how](left.greatest, right.least)
    return not left.members.isdisjoint(right.members)


def holds(test: Condition, in_view: Callable[[str], InView], items: Mapping[str, Item]) -> bool:
    """Where a question has several answers in view, one that passes is enough."""
    how = test.operator
    if test.key is None:
        results = (holds(operand, in_view, items) for operand in test.operands)
        return all(results) if how is Operator.ALL else any(results) != (how is Operator.NOT)
    seen = in_view(test.key)
    if how is Operator.ANSWERED:
        return seen.is_answered
    if how is Operator.INCLUDES:
        return test.value in seen.ticked
    kind = items[test.key].question_type or ""
    by_size = how in ORDERINGS and kind not in MOMENTS
    as_numbers = by_size or kind in _NUMERIC
    if test.other_key is None:
        right = _written(QuestionType.DECIMAL if by_size else kind, test.value or "")
    else:
        as_numbers = as_numbers or items[test.other_key].question_type in _NUMERIC
        other = in_view(test.other_key)
        right = other.as_numbers if as_numbers else other.as_given
    left = seen.as_numbers if as_numbers else seen.as_given
    return _some_pair_meets(how, left, right) != (how is Operator.NOT_EQUALS)
