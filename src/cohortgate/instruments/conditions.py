"""Checks conditions against the questions that they name, and builds them."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.instruments.enums import MOMENTS, WITH_CHOICES, QuestionType
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.model import Condition, Item
from cohortgate.instruments.scalars import FORMS, Scalar, number_of, parse_scalar

JOINS = (Operator.ALL, Operator.ANY, Operator.NOT)
ORDERINGS: dict[Operator, Callable[[Scalar, Scalar], bool]] = {
    Operator.LESS: operator.lt,
    Operator.LESS_OR_EQUAL: operator.le,
    Operator.GREATER: operator.gt,
    Operator.GREATER_OR_EQUAL: operator.ge,
}
OPERATORS = {
    "=": Operator.EQUALS,
    "!=": Operator.NOT_EQUALS,
    "<": Operator.LESS,
    "<=": Operator.LESS_OR_EQUAL,
    ">": Operator.GREATER,
    ">=": Operator.GREATER_OR_EQUAL,
}
SIGNS = {how: sign for sign, how in OPERATORS.items()}
ALWAYS, NEVER = Condition(operator=Operator.ALL), Condition(operator=Operator.ANY)
MAX_NODES = 1_000

_OPPOSITES = {Operator.EQUALS: Operator.NOT_EQUALS, Operator.NOT_EQUALS: Operator.EQUALS}


def joined(how: Operator, operands: Iterable[Condition]) -> Condition:
    """`ALL` or `ANY`, no deeper than it needs to be."""
    flat = tuple(
        x for each in operands for x in (each.operands if each.operator is how else [each])
    )
    if (decisive := NEVER if how is Operator.ALL else ALWAYS) in flat:
        return decisive
    return flat[0] if len(flat) == 1 else Condition(operator=how, operands=flat)


def negated(test: Condition) -> Condition:
    if test.operator is Operator.NOT:
        return test.operands[0]
    if opposite := _OPPOSITES.get(test.operator):
        return replace(test, operator=opposite)
    if test in (ALWAYS, NEVER):
        return NEVER if test == ALWAYS else ALWAYS
    return Condition(operator=Operator.NOT, operands=(test,))


def answered(key: str) -> Condition:
    return Condition(operator=Operator.ANSWERED, key=key)


def measure(condition: Condition) -> tuple[int, int]:
    """Its depth and its number of nodes."""
    depth, nodes, level = 0, 0, [condition]
    while level:
        depth, nodes = depth + 1, nodes + len(level)
        level = [operand for each in level for operand in each.operands]
    return depth, nodes


def _question(problems: Problems, key: str | None, items: Mapping[str, Item]) -> Item | None:
    if key is None:
        problems.add(UserErrorCode.REQUIRED, "Name a question by its key.")
    elif key not in items:
        problems.add(UserErrorCode.NOT_FOUND, f"The survey has no item `{key}`.")
    elif items[key].question_type is None:
        problems.add(UserErrorCode.INVALID, f"`{key}` takes no answer.")
    else:
        return items[key]
    return None


def _value_fault(test: Condition, item: Item, value: str) -> str | None:
    kind = item.question_type or ""
    if test.operator in ORDERINGS and kind not in MOMENTS:
        return None if number_of(value) is not None else f"Give {FORMS[QuestionType.DECIMAL]}."
    if kind in WITH_CHOICES:
        known = any(choice.code == value for choice in item.choices)
        return None if known else f"`{item.key}` has no choice `{value}`."
    return None if parse_scalar(kind, value) is not None else f"Give {FORMS[kind]}."


def _check_comparison(problems: Problems, test: Condition, items: Mapping[str, Item]) -> None:
    if (item := _question(problems.at("key"), test.key, items)) is None:
        return
    kind, how = item.question_type, test.operator
    against = [each for each in (test.value, test.other_key) if each is not None]
    if how is Operator.ANSWERED:
        if against:
            problems.add(UserErrorCode.INVALID, "ANSWERED compares with nothing.")
    elif (how is Operator.INCLUDES) != (kind is QuestionType.CHOICES):
        message = "A CHOICES question is tested with INCLUDES, and no other question is."
        problems.at("operator").add(UserErrorCode.INVALID, message)
    elif len(against) != 1 or (how is Operator.INCLUDES and test.value is None):
        problems.add(UserErrorCode.INVALID, "Give `value`, or for a comparison `otherKey`.")
    elif test.value is not None:
        if fault := _value_fault(test, item, test.value):
            problems.at("value").add(UserErrorCode.INVALID, fault)
    elif other := _question(problems.at("other_key"), test.other_key, items):
        kinds = {kind, other.question_type}
        if len(kinds) > 1 and kinds & {*MOMENTS, QuestionType.CHOICES}:
            message = f"`{item.key}` and `{other.key}` cannot be compared."
            problems.at("other_key").add(UserErrorCode.INVALID, message)


def check_condition(problems: Problems, test: Condition, items: Mapping[str, Item]) -> None:
    if test.operator not in JOINS:
        if test.operands:
            problems.at("operands").add(UserErrorCode.INVALID, "This is for ALL, ANY and NOT.")
        _check_comparison(problems, test, items)
        return
    if (test.key, test.value, test.other_key) != (None, None, None):
        problems.add(UserErrorCode.INVALID, f"{test.operator.name} takes only `operands`.")
    if test.operator is Operator.NOT and len(test.operands) != 1:
        problems.at("operands").add(UserErrorCode.INVALID, "NOT takes one operand.")
    for index, operand in enumerate(test.operands):
        check_condition(problems.at("operands", index), operand, items)


def evaluation_order(items: Sequence[Item]) -> list[str]:
    """Each key after its parent and what its condition names. Raises CycleError."""
    needs = {
        item.key: [*filter(None, [item.parent]), *(item.condition or ALWAYS).named_keys()]
        for item in items
    }
    return list(TopologicalSorter(needs).static_order())


def find_cycle(items: Sequence[Item]) -> list[str]:
    """Keys of which each depends on the next, and the last is the first. Empty without a cycle."""
    try:
        evaluation_order(items)
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def compare(how: Operator, left: Scalar, right: Scalar) -> bool:
    if how in ORDERINGS or isinstance(left, Decimal) or isinstance(right, Decimal):
        left, right = (number_of(x) if isinstance(x, str) else x for x in (left, right))
    return left is not None and right is not None and ORDERINGS.get(how, operator.eq)(left, right)
