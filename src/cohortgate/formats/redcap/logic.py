"""Reads branching logic by a grammar. Nothing in it is ever run as code."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from cohortgate.formats.imported import Unsupported
from cohortgate.formats.redcap.validations import literal_for
from cohortgate.instruments.conditions import (
    ALWAYS,
    NEVER,
    OPERATORS,
    answered,
    compare,
    joined,
    negated,
)
from cohortgate.instruments.enums import NUMBERS, QuestionType
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.model import Condition, Item
from cohortgate.instruments.scalars import number_of

# Arithmetic and functions are parsed only so that a warning can name them.
_GRAMMAR = r"""
?either: both (_OR both)*
?both: negation (_AND negation)*
?negation: _NOT negation -> negate
    | sum (COMPARISON sum)?  -> comparison
?sum: signed (ARITHMETIC signed)*
?signed: MINUS signed | atom
?atom: FIELD+ -> field
    | NUMBER | STRING | WORD
    | WORD "(" (either ("," either)*)? ")" -> call
    | "(" either ")"
_OR.2: /or\b|\|\|/i
_AND.2: /and\b|&&/i
_NOT.2: /not\b|!(?!=)/i
COMPARISON: /<>|!==?|<=|>=|={1,3}|<|>/
ARITHMETIC: /[-+*^]|\/(?!\/)/
MINUS: "-"
FIELD: /\[[^\[\]]+\]/
NUMBER: /\d+(\.\d*)?|\.\d+/
STRING: /'[^']*'|"[^"]*"|[‘’][^‘’]*[‘’]|[“”][^“”]*[“”]/
WORD: /[a-z_]\w*/i
%ignore /\s+|(#|\/\/)[^\n]*/
"""
_SPELLINGS = {"==": "=", "===": "=", "!=": "<>", "!==": "<>"}
# Beside a field, these only say what holds without them.
_HERE = ("[event-name]", "[current-instance]")
_LONGEST = 50_000

Node = Any


@dataclass(frozen=True, slots=True)
class _Field:
    item: Item
    box: str | None = None
    """The code of one checkbox."""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="either", parser="lalr")


def _code(item: Item, text: str) -> str | None:
    """REDCap compares loosely: `1` is `01`, and letter case does not count."""
    codes, number = [choice.code for choice in item.choices], number_of(text)
    if text in codes:
        return text
    for code in codes:
        if code.casefold() == text.casefold() or (number is not None and number_of(code) == number):
            return code
    return None


class _Reader:
    def __init__(self, items: Mapping[str, Item]) -> None:
        self._items = items
        self.oddities: list[str] = []

    def test(self, node: Node) -> Condition:
        if isinstance(node, Tree) and node.data in ("either", "both"):
            how = Operator.ANY if node.data == "either" else Operator.ALL
            return joined(how, map(self.test, node.children))
        if isinstance(node, Tree) and node.data == "negate":
            return negated(self.test(node.children[0]))
        if isinstance(node, Tree) and node.data == "comparison":
            if len(node.children) == 1:
                return self.test(node.children[0])
            left, sign, right = node.children
            return self._comparison(self._operand(left), str(sign), self._operand(right))
        if isinstance(node, Tree) and node.data == "call" and len(node.children) == 2:
            name, argument = node.children
            if str(name).lower() == "isblankormissingcode":
                return self._comparison(self._operand(argument), "=", "")
        # A value on its own holds unless it is blank or zero.
        value = self._operand(node)
        if isinstance(value, _Field) and value.box is not None:
            return self._comparison(value, "=", "1")
        oddities = len(self.oddities)
        tests = [self._comparison(value, "<>", nothing) for nothing in ("", "0")]
        del self.oddities[oddities:]
        return joined(Operator.ALL, tests)

    def _operand(self, node: Node) -> _Field | str:
        if isinstance(node, Token):
            if node.type != "WORD":
                return str(node[1:-1] if node.type == "STRING" else node)
            if (word := node.lower()) in ("true", "false"):
                return str(int(word == "true"))
            raise Unsupported(f"`{node[:40]}` is neither in brackets nor in quotation marks")
        if node.data == "comparison" and len(node.children) == 1:
            return self._operand(node.children[0])
        if node.data == "field":
            return self._field(node.children)
        if node.data == "signed" and isinstance(value := self._operand(node.children[1]), str):
            return value[1:] if value.startswith("-") else f"-{value}"
        if node.data == "call":
            raise Unsupported(f"it calls the function `{node.children[0][:40]}`")
        raise Unsupported("it calculates")

    def _field(self, parts: list[Token]) -> _Field:
        parts = [x for x in parts if x.lower() not in _HERE] or parts[:1]
        if len(parts) > 1:
            raise Unsupported(f"`{''.join(parts)[:80]}` is in another event or instance")
        name, bracket, box = parts[0][1:-1].strip().removesuffix(":value").partition("(")
        item = self._items.get(name := name.strip().lower())
        if item is None:
            what = "is a smart variable" if "-" in name else "is no field of this dictionary"
            raise Unsupported(f"`{name[:80]}` {what}")
        if item.question_type is None:
            raise Unsupported(f"`{name}` takes no answer here")
        if bool(bracket) != (item.question_type is QuestionType.CHOICES):
            what = "is no checkbox field" if bracket else "needs the code of one of its boxes"
            raise Unsupported(f"`{name}` {what}")
        return _Field(item, box.removesuffix(")").strip() if bracket else None)

    def _comparison(self, left: _Field | str, sign: str, right: _Field | str) -> Condition:
        sign = _SPELLINGS.get(sign, sign)
        if sign == "<>":
            return negated(self._comparison(left, "=", right))
        if isinstance(left, str):
            if isinstance(right, str):
                return ALWAYS if _constants_meet(OPERATORS[sign], left, right) else NEVER
            return self._comparison(right, sign.translate(str.maketrans("<>", "><")), left)
        how, key = OPERATORS[sign], left.item.key
        if isinstance(right, str):
            return self._with_constant(left, how, right)
        if left.box is not None or right.box is not None:
            raise Unsupported("it compares a checkbox with another field")
        test = Condition(operator=how, key=key, other_key=right.item.key)
        if how is not Operator.EQUALS:
            return test
        blanks = (negated(answered(key)), negated(answered(right.item.key)))
        return joined(Operator.ANY, (test, joined(Operator.ALL, blanks)))

    def _with_constant(self, field: _Field, how: Operator, text: str) -> Condition:
        item, kind = field.item, field.item.question_type
        if_one, if_zero = (_constants_meet(how, each, text) for each in "10")
        # People write these for "is filled in" or "is ticked". Taken literally, they are constant.
        if not text and how is not Operator.EQUALS:
            raise Unsupported(f"it asks whether `{item.key}` is more or less than a blank")
        if not text and field.box is not None:
            raise Unsupported(
                f"it compares a box of `{item.key}` with a blank, and not with 1 or 0"
            )
        if field.box is not None:
            ticked = self._chosen(item, Operator.INCLUDES, field.box)
            if if_one == if_zero:
                return ALWAYS if if_one else self._never(f"{item.key}({field.box})", text)
            return ticked if if_one else negated(ticked)
        if not text:
            return negated(answered(item.key))
        if kind is QuestionType.BOOL:
            if if_one == if_zero:
                return answered(item.key) if if_one else self._never(item.key, text)
            return Condition(operator=Operator.EQUALS, key=item.key, value=str(if_one).lower())
        if how is Operator.EQUALS and kind is QuestionType.CHOICE:
            return self._chosen(item, how, text)
        text = literal_for(kind, text)
        if how is Operator.EQUALS and kind in NUMBERS and number_of(text) is None:
            return self._never(item.key, text)
        return Condition(operator=how, key=item.key, value=text)

    def _chosen(self, item: Item, how: Operator, text: str) -> Condition:
        if code := _code(item, text):
            return Condition(operator=how, key=item.key, value=code)
        return self._never(item.key, text)

    def _never(self, name: str, text: str) -> Condition:
        self.oddities.append(f"Its logic tests `{name}` for `{text[:60]}`, which it never is.")
        return NEVER


def _constants_meet(how: Operator, left: str, right: str) -> bool:
    numbers = number_of(left), number_of(right)
    if all(isinstance(each, Decimal) for each in numbers):
        return compare(how, *numbers)
    return how is Operator.EQUALS and left == right


def read_logic(text: str, items: Mapping[str, Item]) -> tuple[Condition, list[str]]:
    """The condition, and what looks mistaken in it. Raises Unsupported."""
    if len(text) > _LONGEST:
        raise Unsupported("it is too large")
    reader = _Reader(items)
    try:
        return reader.test(_parser().parse(text)), reader.oddities
    except UnexpectedInput as error:
        if getattr(getattr(error, "token", None), "type", None) != "$END":
            position = (error.pos_in_stream or 0) + 1
            raise Unsupported(f"it cannot be read at character {position}") from None
        raise Unsupported("it ends too early, or a parenthesis is not closed") from None
    except RecursionError:
        raise Unsupported("it nests too deeply") from None
