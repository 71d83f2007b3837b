"""Writes a condition as `enableWhen`, or as FHIRPath where it is more than a flat list."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cohortgate.formats.fhir.elements import CORE, EXPRESSION, Resource, extension, filled
from cohortgate.instruments.conditions import ORDERINGS, SIGNS, compare, joined
from cohortgate.instruments.enums import MOMENTS, NUMBERS, QuestionType, UnsupportedKind
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.model import Condition, Item
from cohortgate.instruments.scalars import number_of, parse_scalar

_SIGNS = SIGNS | {Operator.INCLUDES: "="}
_MOMENT_TYPES = dict(zip(MOMENTS, ("Date", "Time", "DateTime"), strict=True))
_LARGEST_INTEGER = 2**31 - 1


def is_coded(item: Item) -> bool:
    source = item.source_of(UnsupportedKind.VALUE_SET) or ""
    return (bool(item.choices) and item.question_type is not QuestionType.SCALE) or (
        item.question_type is QuestionType.TEXT
        and "choice" in str(item.source_meta("fhir").get("type"))
        and bool(source)
    )


def typed(item: Item, text: str) -> tuple[str, Any]:
    """A constant of the question's type, as FHIR's type and value."""
    kind = item.question_type
    if is_coded(item):
        system = next((each.system for each in item.choices if each.code == text), None)
        return "Coding", filled({"system": system, "code": " ".join(text.split())})
    if kind is QuestionType.BOOL:
        return "Boolean", text == "true"
    if kind in NUMBERS and (number := number_of(text)) is not None:
        is_whole = number == int(number)
        if kind is not QuestionType.DECIMAL and is_whole and abs(number) <= _LARGEST_INTEGER:
            return "Integer", int(number)
        return "Decimal", int(number) if is_whole and abs(number) < 2**53 else float(number)
    if kind in _MOMENT_TYPES and (moment := parse_scalar(kind, text)) is not None:
        return _MOMENT_TYPES[kind], moment.isoformat()
    return "String", text


def enabled_by(fhirpath: str) -> Resource:
    expression = {"language": "text/fhirpath", "expression": fhirpath}
    return {"extension": [extension(EXPRESSION, "Expression", expression)]}


def _quoted(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


class Conditions:
    def __init__(self, items: Mapping[str, Item], link_ids: Mapping[str, str]) -> None:
        self._items, self._link_ids = items, link_ids
        self._around: list[str] = []
        self.variables: dict[str, Resource] = {}
        """By a repeating section's key: the extension that names the current repetition."""

    def _repeating_around(self, key: str) -> list[str]:
        if (parent := self._items[key].parent) is None:
            return []
        return self._repeating_around(parent) + [parent] * self._items[parent].repeats

    def members(self, key: str, test: Condition) -> Resource:
        test, self._around = self._without_ordered_codes(test), self._repeating_around(key)
        is_list = test.operator in (Operator.ALL, Operator.ANY)
        clauses = [self._clause(each) for each in (test.operands if is_list else [test])]
        if clauses and all(clauses):
            behavior = test.operator.value if len(clauses) > 1 else None
            return filled({"enableWhen": clauses, "enableBehavior": behavior})
        return enabled_by(self._path(test))

    def _without_ordered_codes(self, test: Condition) -> Condition:
        """FHIR's codes have no order, so `> 1` becomes a list of those that are."""
        if test.operator is Operator.NOT:
            return replace(test, operands=(self._without_ordered_codes(test.operands[0]),))
        if test.key is None:
            return joined(test.operator, map(self._without_ordered_codes, test.operands))
        item = self._items[test.key]
        if (
            test.operator not in ORDERINGS
            or item.question_type not in (QuestionType.CHOICE, QuestionType.BOOL)
            or test.value is None
        ):
            return test
        codes = {x.code: x.code for x in item.choices} or {"true": "1", "false": "0"}
        meeting = (x for x, number in codes.items() if compare(test.operator, number, test.value))
        tests = (Condition(operator=Operator.EQUALS, key=item.key, value=x) for x in meeting)
        return joined(Operator.ANY, tests)

    def _clause(self, test: Condition) -> Resource | None:
        is_negated = test.operator is Operator.NOT
        test = test.operands[0] if is_negated else test
        if test.key is None or test.other_key is not None:
            return None
        clause = {"question": self._link_ids[test.key]}
        if test.operator is Operator.ANSWERED:
            return clause | {"operator": "exists", "answerBoolean": not is_negated}
        sign, (kind, value) = _SIGNS[test.operator], typed(self._items[test.key], test.value or "")
        if test.operator in ORDERINGS and (is_negated or kind in ("String", "Coding")):
            return None
        if is_negated:
            sign = "!=" if sign == "=" else "="
        return clause | {"operator": sign, f"answer{kind}": value} if value != "" else None

    def _scope(self, key: str) -> str:
        """In a section that repeats around both items, only the same repetition counts."""
        if not (shared := [x for x in self._repeating_around(key) if x in self._around]):
            return "resource"
        name = f"repetition{len(shared)}"
        variable = {"name": name, "language": "text/fhirpath", "expression": "%context"}
        self.variables[shared[-1]] = extension(CORE + "variable", "Expression", variable)
        return name

    def _answers(self, key: str) -> str:
        link_id = _quoted(self._link_ids[key])
        found = f"%{self._scope(key)}.descendants().where(linkId = {link_id}).answer.value"
        return f"{found}.code" if is_coded(self._items[key]) else found

    def _path(self, test: Condition) -> str:
        how = test.operator
        if test.key is None:
            parts = [f"({self._path(operand)})" for operand in test.operands]
            if how is Operator.NOT:
                return f"{parts[0]}.not()"
            word, nothing = (" and ", "true") if how is Operator.ALL else (" or ", "false")
            return word.join(parts) or nothing
        answers = self._answers(test.key)
        if how is Operator.ANSWERED:
            return f"{answers}.exists()"
        left, (kind, value) = "$this", typed(self._items[test.key], test.value or "")
        if test.other_key is not None:
            right = f"{self._answers(test.other_key)}.first()"
        elif kind in ("String", "Coding") and how in ORDERINGS:
            left, right = "$this.toDecimal()", f"{number_of(test.value or ''):f}"
        elif kind in ("String", "Coding"):
            right = _quoted(test.value or "")
        elif kind in _MOMENT_TYPES.values():
            right = f"@T{value}" if kind == "Time" else f"@{value}"
        else:
            right = str(value).lower()
        if how is Operator.NOT_EQUALS:
            return f"{answers}.where({left} = {right}).empty()"
        return f"{answers}.where({left} {_SIGNS[how]} {right}).exists()"
