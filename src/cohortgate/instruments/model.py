"""The values that importers make, exporters read and answers are checked against."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass
from typing import Annotated, Any, Self

from cohortgate.instruments import enums

Translations = dict[str, str]
Value = dict[str, Any]
"""An answer as it is stored: one member, whose name says what kind of value it is."""
Repetition = tuple[int, ...]
"""One number for each repeating section around an item, outermost first."""
Place = tuple[str, Repetition]


@dataclass(frozen=True, kw_only=True)
class Condition:
    """A test of the answers so far: a comparison, or `ALL`, `ANY` or `NOT` of other tests."""

    operator: Annotated[enums.ConditionOperator, "What it tests."]
    operands: Annotated[Sequence["Condition"], "For `ALL`, `ANY` and `NOT`."] = ()
    key: Annotated[str | None, "The key of the question whose answer is tested."] = None
    value: Annotated[
        str | None,
        "What the answer is compared with: a choice's code, `true` or `false`, a number, a text, "
        "or a date or time in ISO 8601.",
    ] = None
    other_key: Annotated[str | None, "In place of `value`: another question's key."] = None

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            operator=enums.ConditionOperator(stored["operator"]),
            operands=tuple(map(cls.from_json, stored.get("operands", ()))),
            key=stored.get("key"),
            value=stored.get("value"),
            other_key=stored.get("other_key"),
        )

    def named_keys(self) -> Iterator[str]:
        yield from filter(None, (self.key, self.other_key))
        for operand in self.operands:
            yield from operand.named_keys()


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a question's answers must keep to."""

    minimum: Annotated[
        str | None,
        "The least number, or the earliest date or time in ISO 8601. A date takes `today` too, "
        "and a date-time `now`.",
    ] = None
    maximum: Annotated[str | None, "The greatest or latest, in the same form."] = None
    decimal_places: Annotated[int | None, "For `DECIMAL`: the most digits after the point."] = None
    unit: Annotated[str | None, "For a number: its unit, such as `kg`."] = None
    max_length: Annotated[int | None, "For `TEXT`: the most characters."] = None
    pattern: Annotated[
        str | None, "For `TEXT`: a regular expression in RE2's syntax, which all of it must match."
    ] = None


@dataclass(frozen=True, kw_only=True)
class UnsupportedFeature:
    """Something that an imported file asked of an item, and that does not run here."""

    kind: Annotated[enums.UnsupportedKind, "What it is."]
    source: Annotated[str, "What the file said."]
    reason: Annotated[str, "What happens instead, in English."]


@dataclass(frozen=True, kw_only=True)
class Option:
    code: str
    text: Translations
    type: enums.ChoiceType | None = None
    system: str | None = None


@dataclass(kw_only=True)
class Item:
    key: str
    type: enums.SurveyItemType
    parent: str | None = None
    text: Translations = field(default_factory=dict)
    help: Translations = field(default_factory=dict)
    required: bool = False
    repeats: bool = False
    condition: Condition | None = None
    question_type: enums.QuestionType | None = None
    choices: Sequence[Option] = ()
    limits: Limits = Limits()
    is_identifying: bool = False
    unsupported: Sequence[UnsupportedFeature] = ()
    meta: dict[str, Any] = field(default_factory=dict)

    def mark(self, kind: enums.UnsupportedKind, source: str, reason: str) -> None:
        feature = UnsupportedFeature(kind=kind, source=source, reason=reason)
        self.unsupported = (*self.unsupported, feature)

    def source_meta(self, format: str) -> dict[str, Any]:
        """What an import from this format left in `meta`."""
        return found if isinstance(found := self.meta.get(format), dict) else {}

    def source_of(self, kind: enums.UnsupportedKind) -> str | None:
        return next((each.source for each in self.unsupported if each.kind == kind), None)


@dataclass(kw_only=True)
class Instrument:
    name: Translations
    items: list[Item]
    """Flat and in order. Each comes after its parent."""
    is_repeatable: bool = False
    meta: dict[str, Any] = field(default_factory=dict)

    def texts(self) -> Iterator[Translations]:
        yield self.name
        for item in self.items:
            yield item.text
            yield from filter(None, [item.help])
            yield from (choice.text for choice in item.choices)


def as_json(value: object) -> Any:
    """Any of the values above. Members that hold nothing are left out."""
    if is_dataclass(value):
        members = ((name, as_json(part)) for name, part in vars(value).items())
        return {name: x for name, x in members if x is not False and x not in (None, [], {})}
    return list(map(as_json, value)) if isinstance(value, list | tuple) else value
