"""Answers as the rows of a wide and of a long table, and the codebook for both."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cohortgate.formats.imported import Names
from cohortgate.instruments.enums import ENGLISH, ChoiceType, QuestionType
from cohortgate.instruments.layout import Layout, Repetitions, State
from cohortgate.instruments.model import Condition, Item, Option, Repetition, Value

Cells = list[Any]

LONG_HEADER = ("key", "repetition", "choice", "state", "value", "language", "answered_at")
CODEBOOK_HEADER = (
    *("column", "key", "repetition", "choice", "type", "label", "section", "codes"),
    *("minimum", "maximum", "unit", "pattern", "required", "identifying", "condition"),
)


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    item: Item
    repetition: Repetition
    choice: Option | None = None
    tells_if_shown: bool = False


def cell(value: Value | None, choice: Option | None) -> Any:
    """A box is 1 or 0 once its question is answered, and empty before."""
    if value is None:
        return None
    if choice is None:
        (held,) = value.values()
        return int(held) if isinstance(held, bool) else held
    part: Value = next((each for each in value["choices"] if each["code"] == choice.code), {})
    return part.get("text") if choice.type is ChoiceType.TEXT else int(part.get("bool", False))


def _boxes(item: Item) -> Sequence[Option | None]:
    return item.choices if item.question_type is QuestionType.CHOICES else (None,)


def _dotted(repetition: Repetition) -> str | None:
    return "_".join(map(str, repetition)) or None


def wide_columns(
    layout: Layout, questions: Sequence[Item], repetitions: Repetitions, taken: Sequence[str]
) -> list[Column]:
    # A question's own key wins over a name that is made up for another.
    plain = {x.key for x in questions if not layout.scopes[x.key] and x.key not in taken}
    names, columns = Names({*taken, *plain}, longest=1_000), []
    for item in questions:
        scope = layout.scopes[item.key]
        for at in layout.places_of(item.key, repetitions) or [(1,) * len(scope)]:
            stem = f"{item.key}__{_dotted(at)}" if at else item.key
            for box in _boxes(item):
                wanted = f"{stem}___{box.code}" if box else stem
                is_own = box is None and item.key in plain
                columns.append(Column(wanted if is_own else names.take(wanted), item, at, box))
            if scope or item.key in layout.conditional:
                columns.append(Column(names.take(f"{stem}__shown"), item, at, None, True))
    return columns


def wide_cells(columns: Sequence[Column], state: State) -> Cells:
    """Here and below, an item that `state.shown` lacks is not said to be shown or hidden."""
    return [
        (int(state.is_shown(x.item.key, x.repetition)) if x.item.key in state.shown else None)
        if x.tells_if_shown
        else cell(state.answers.get((x.item.key, x.repetition)), x.choice)
        for x in columns
    ]


def long_rows(
    layout: Layout, questions: Sequence[Item], state: State, details: Mapping[Any, Cells]
) -> Iterator[Cells]:
    """`details` holds the language and the time of each answer, by place."""
    for item in questions:
        for at in layout.places_of(item.key, state.repetitions):
            start = [item.key, _dotted(at)]
            if (value := state.answers.get((item.key, at))) is None:
                if item.key in state.shown:
                    word = "unanswered" if state.is_shown(item.key, at) else "not_shown"
                    yield [*start, None, word, None, None, None]
                continue
            for box in _boxes(item):
                answer = [box and box.code, "answered", cell(value, box)]
                yield [*start, *answer, *details[item.key, at]]


def in_words(test: Condition) -> str:
    how = test.operator.name
    if test.key is None:
        return f"{how}({', '.join(map(in_words, test.operands))})"
    against = test.other_key or (None if test.value is None else f'"{test.value}"')
    return " ".join(filter(None, (test.key, how, against)))


def _described(column: Column) -> tuple[str, str, str]:
    """Its type, its label and its codes."""
    item, box, label = column.item, column.choice, column.item.text[ENGLISH]
    if column.tells_if_shown:
        return "shown", f"Whether `{item.key}` was shown", "1, Shown | 0, Not shown"
    if box is not None:
        label = f"{label}: {box.text[ENGLISH]}"
        is_text = box.type is ChoiceType.TEXT
        return ("text", label, "") if is_text else ("box", label, "1, Ticked | 0, Not ticked")
    if item.question_type is QuestionType.BOOL:
        return "bool", label, "1, Yes | 0, No"
    codes = " | ".join(f"{each.code}, {each.text[ENGLISH]}" for each in item.choices)
    return str(item.question_type), label, codes


def codebook_rows(
    layout: Layout, about: Mapping[str, tuple[str, str]], columns: Sequence[Column]
) -> Iterator[Cells]:
    """`about` has the type and the label of each column that describes the response itself."""
    for name, (kind, label) in about.items():
        yield [name, None, None, None, kind, label, *[None] * (len(CODEBOOK_HEADER) - 6)]
    for column in columns:
        item, limits = column.item, column.item.limits
        line = [item]
        while (parent := line[-1].parent) is not None:
            line.append(layout.items[parent])
        tests = [
            words
            for each in reversed(line)
            for words in (
                each.condition and in_words(each.condition),
                each is not item and each.question_type and f"{each.key} ANSWERED",
            )
            if words
        ]
        kind, label, codes = _described(column)
        yield [
            *(column.name, item.key, _dotted(column.repetition)),
            *(column.choice and column.choice.code, kind, label),
            *("/".join(each.key for each in reversed(line[1:])), codes),
            *(limits.minimum, limits.maximum, limits.unit, limits.pattern),
            *(int(item.required), int(item.is_identifying), " AND ".join(tests)),
        ]
