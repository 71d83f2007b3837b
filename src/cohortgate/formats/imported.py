"""What both importers give, and the steps that they share."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from cohortgate.core.errors import Problems
from cohortgate.formats.text_files import WHOLE_FILE, Remark, composed
from cohortgate.instruments.conditions import MAX_NODES, check_condition, find_cycle, measure
from cohortgate.instruments.enums import SurveyItemType, UnsupportedKind, is_identifying_by_default
from cohortgate.instruments.limits import limit_faults
from cohortgate.instruments.model import Instrument, Item, Limits

LONGEST_KEY = 100
LONGEST_CODE = 100

# Each search goes through the whole survey. A file with more is refused.
_MOST_CYCLES = 100


class Unsupported(Exception):
    """Some logic has no equal here. The message says which part, as a clause."""


@dataclass(slots=True)
class Imported:
    instrument: Instrument
    places: dict[str, str] = field(default_factory=dict)
    """Where each item stands in the file, by key."""
    logic: dict[str, str] = field(default_factory=dict)
    """Each condition as the file has it, by key."""
    remarks: list[Remark] = field(default_factory=list)
    presumed_identifying: set[str] = field(default_factory=set)

    def where(self, key: str | None) -> str:
        return self.places.get(key or "", WHOLE_FILE)

    @property
    def question_count(self) -> int:
        return sum(item.type is not SurveyItemType.SECTION for item in self.instrument.items)

    @property
    def condition_count(self) -> int:
        return sum(item.condition is not None for item in self.instrument.items)

    @property
    def warnings(self) -> list[Remark]:
        items, warnings = self.instrument.items, list(self.remarks)
        if count := sum(x.is_identifying and x.key in self.presumed_identifying for x in items):
            message = (
                f"It marks no identifiers, so its free-text, date, e-mail and phone questions "
                f"({count}) are marked as identifying. Clear a mark with `questionUpdate`."
            )
            warnings.append(Remark(WHOLE_FILE, message))
        marks = ((item.key, mark) for item in items for mark in item.unsupported)
        return warnings + [Remark(self.where(key), mark.reason) for key, mark in marks]

    def presume_identifiers(self) -> None:
        for item in self.instrument.items:
            if is_identifying_by_default(item.question_type, (x.type for x in item.choices)):
                item.is_identifying = True
                self.presumed_identifying.add(item.key)


class Names:
    """Hands out names that differ from all before."""

    def __init__(self, taken: Collection[str] = (), longest: int = LONGEST_KEY) -> None:
        self._taken, self._longest = set(taken), longest
        self._last_numbers: dict[str, int] = {}

    def take(self, wanted: str) -> str:
        name = wanted[: self._longest]
        while name in self._taken:
            number = self._last_numbers[wanted] = self._last_numbers.get(wanted, 1) + 1
            name = f"{wanted[: self._longest - len(str(number)) - 1]}_{number}"
        self._taken.add(name)
        return name


def key_like(text: str) -> str:
    return re.sub(r"[^\w.-]+", "_", composed(text)).strip("_.-") or "item"


def is_code(text: str) -> bool:
    return 0 < len(text) <= LONGEST_CODE and text.isprintable() and text == text.strip()


def mark_item_unsupported(item: Item, kind: UnsupportedKind, source: str, what: str) -> None:
    item.type, item.question_type, item.required = SurveyItemType.UNSUPPORTED, None, False
    item.choices, item.limits, item.is_identifying = (), Limits(), False
    item.mark(kind, source, f"{what} The item is kept, and takes no answer.")


def make_optional(items: Sequence[Item], item: Item) -> None:
    """With all that it holds. What follows a question waits for its answer, and needs no change."""
    item.required, inside = False, {item.key}
    for each in items if item.question_type is None else ():
        if each.parent in inside:
            inside.add(each.key)
            each.required = False


def mark_condition_unsupported(items: Sequence[Item], item: Item, source: str, why: str) -> None:
    """Nobody may be made to answer what the file would have hidden from them."""
    item.condition = None
    message = f"Its condition is not evaluated, since {why}. It is always shown, and optional."
    item.mark(UnsupportedKind.CONDITION, source, message)
    make_optional(items, item)


def take_limits(item: Item, **wanted: object) -> None:
    """Those that do not fit the question are marked on it."""
    kind, limits = item.question_type or "", replace(item.limits, **wanted)  # type: ignore[arg-type]
    for member, fault in limit_faults(kind, limits).items():
        if (value := getattr(limits, member)) is not None:
            message = f"Its {member.replace('_', ' ')} `{str(value)[:60]}` is not checked. {fault}"
            item.mark(UnsupportedKind.VALIDATION, str(value), message)
            limits = replace(limits, **{member: None})
    item.limits = limits


def settle_conditions(imported: Imported, deepest: int) -> None:
    """Leaves only those conditions that a survey may hold."""
    items = imported.instrument.items
    by_key = {item.key: item for item in items}

    def give_up(item: Item, why: str) -> None:
        mark_condition_unsupported(items, item, imported.logic.get(item.key, ""), why)

    for item in items:
        if item.condition is not None:
            depth, nodes = measure(item.condition)
            if depth > deepest or nodes > MAX_NODES:
                give_up(item, "it is too large")
                continue
            check_condition(problems := Problems(), item.condition, by_key)
            if problems:
                fault = problems.rejection().errors[0].message.rstrip(".")
                give_up(item, f"it does not fit the survey ({fault})")
    for _ in range(_MOST_CYCLES):
        if not (cycle := find_cycle(items)):
            return
        needs = dict(pairwise(cycle))
        for item in map(by_key.__getitem__, needs):
            if item.condition and needs[item.key] in item.condition.named_keys():
                give_up(item, "it depends on the item's own answer")
                break
