"""Writes a survey as a dictionary."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from datetime import UTC

from cohortgate.formats.imported import Names
from cohortgate.formats.markup import plain_text
from cohortgate.formats.redcap import fields
from cohortgate.formats.redcap.columns import COLUMNS, is_header
from cohortgate.formats.redcap.reading import NOTE, NOTE_LABELS, read_dictionary
from cohortgate.formats.redcap.validations import meaning_of, name_for
from cohortgate.formats.round_trip_notes import SURVEY, note_text, round_trip_notes
from cohortgate.formats.tables import read_table
from cohortgate.formats.text_files import decode
from cohortgate.instruments.conditions import SIGNS, answered, joined
from cohortgate.instruments.enums import ENGLISH, QuestionType, SurveyItemType, UnsupportedKind
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.model import Condition, Instrument, Item
from cohortgate.instruments.scalars import number_of, parse_scalar

_INPUT_TYPES = (*fields.CANNOT_RUN, *fields.FIELD_TYPES)
_LONGEST_FORM_NAME = 64


def _name(key: str) -> str:
    name = re.sub(r"[^a-z0-9_]+", "_", key.lower()).strip("_")
    return name if name[:1].isalpha() else f"q_{name}".rstrip("_")


def _codes(item: Item) -> dict[str, str]:
    names = Names()
    return {x.code: names.take(re.sub(r"[^A-Za-z0-9_.-]", "_", x.code)) for x in item.choices}


def _literal(item: Item, text: str) -> str:
    if item.question_type is QuestionType.DATE_TIME and text != "now":
        instant = parse_scalar(QuestionType.DATE_TIME, text)
        is_safe = instant is not None and 1 < instant.year < 9999
        return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M:%S}" if instant and is_safe else text
    if item.question_type is QuestionType.BOOL:
        return {"true": "1", "false": "0"}.get(text, text)
    return _codes(item).get(text, text)


class _Writer:
    def __init__(self, survey: Instrument) -> None:
        self._items = {item.key: item for item in survey.items}
        self._forms = Names(longest=_LONGEST_FORM_NAME)
        keys = [x.key for x in survey.items if x.type is not SurveyItemType.SECTION]
        taken = Names()
        # A key that is fit for REDCap keeps it, whatever else comes to look the same.
        self.names = {x: taken.take(_name(x)) for x in sorted(keys, key=lambda x: _name(x) != x)}
        self.rows: list[dict[str, str]] = []
        form, heading = None, ""
        for item in survey.items:
            if item.parent is None and (item.key not in self.names or not form or form[0]):
                wanted = _name(item.key) if item.key not in self.names else "form"
                form, heading = (item.key not in self.names, self._forms.take(wanted)), ""
            elif item.key not in self.names:
                heading = " / ".join(filter(None, (heading, item.text[ENGLISH])))
            if form and item.key in self.names:
                self.rows.append({"form": form[1], "header": heading} | self._cells(item))
                heading = ""

    def _logic(self, test: Condition, negate: bool = False) -> str:
        """REDCap has no `not`, so a negation goes down to the comparisons."""
        how = test.operator
        if how is Operator.NOT:
            return self._logic(test.operands[0], not negate)
        if test.key is None:
            needs_all = (how is Operator.ALL) != negate
            parts = [self._logic(operand, negate) for operand in test.operands]
            word, nothing = (" and ", "1 = 1") if needs_all else (" or ", "1 = 0")
            return f"({word.join(parts)})" if parts else nothing
        item, name = self._items[test.key], self.names[test.key]
        if item.question_type is QuestionType.CHOICES:
            codes = _codes(item)
            boxes = list(codes.values()) if test.value is None else [codes[test.value]]
            parts = [f"[{name}({box})] = '{int(not negate)}'" for box in boxes]
            word = " and " if negate else " or "
            return parts[0] if len(parts) == 1 else f"({word.join(parts)})"
        if how is Operator.ANSWERED:
            return f"[{name}] {'=' if negate else '<>'} ''"
        if test.other_key is not None:
            right = f"[{self.names[test.other_key]}]"
        else:
            right = _literal(item, test.value or "")
            if how in (Operator.EQUALS, Operator.NOT_EQUALS) or number_of(right) is None:
                right = f'"{right}"' if "'" in right else f"'{right}'"
            else:
                right = f"{number_of(right):f}"
        blanks = [f"[{self.names[key]}]" for key in test.named_keys()]
        if how in (Operator.EQUALS, Operator.NOT_EQUALS):
            is_equal = (how is Operator.EQUALS) != negate
            plain = f"[{name}] {'=' if is_equal else '<>'} {right}"
            # In REDCap two blanks are equal, and here they are not.
            guard = f" and {blanks[0]} <> ''" if is_equal else f" or {blanks[0]} = ''"
            return f"({plain}{guard})" if test.other_key else plain
        if not negate:
            return f"[{name}] {SIGNS[how]} {right}"
        opposite = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}[SIGNS[how]]
        return f"([{name}] {opposite} {right}" + "".join(f" or {x} = ''" for x in blanks) + ")"

    def _branching(self, item: Item) -> str:
        """REDCap has logic on fields only, so each field gets that of what holds it."""
        tests, inner = [item.condition], item
        while (parent := self._items.get(inner.parent or "")) is not None:
            if parent.question_type and inner.type is not SurveyItemType.DISPLAY:
                tests.append(answered(parent.key))
            tests.append((inner := parent).condition)
        if held := [test for test in reversed(tests) if test]:
            logic = self._logic(joined(Operator.ALL, held))
            return logic[1:-1] if logic.startswith("(") else logic
        source = item.source_of(UnsupportedKind.CONDITION) or ""
        return source if source.lstrip("( \n").startswith(("[", "#")) or "([" in source else ""

    def _cells(self, item: Item) -> dict[str, str]:
        meta = {k: v for k, v in item.source_meta("redcap").items() if isinstance(v, str)}
        cells = {
            column: meta.get(column, "") for column in (*fields.VERBATIM_COLUMNS, "validation")
        }
        cells["annotation"] = NOTE.sub("", cells["annotation"])
        for column, text in (("label", item.text[ENGLISH]), ("note", item.help.get(ENGLISH, ""))):
            original = meta.get(column, "")
            is_same = plain_text(original) == text or not (text or item.question_type)
            cells[column] = original if is_same else text
        if item.question_type is not None:
            cells |= _question_cells(item, item.question_type, meta)
        elif item.type is SurveyItemType.UNSUPPORTED and meta.get("type") in _INPUT_TYPES:
            cells |= {"type": meta["type"], "choices": meta.get("choices", "")}
        else:
            is_file = item.source_of(UnsupportedKind.FILE) is not None
            cells["type"] = "file" if is_file else "descriptive"
        return cells | {"name": self.names[item.key], "logic": self._branching(item)}


def _choices_cell(item: Item, kind: QuestionType, meta: Mapping[str, str]) -> str:
    labels = {x.code: x.text[ENGLISH].replace("|", "/").replace("\\n", " ") for x in item.choices}
    if kind is QuestionType.SCALE:
        return (
            " | ".join(labels.get(x, "") for x in fields.slider_points(item.limits))
            if labels
            else ""
        )
    if not labels:
        return (item.source_of(UnsupportedKind.VALUE_SET) or "") if "fhir" not in item.meta else ""
    if fields.options_of(meta.get("choices", ""), kind)[0] == list(item.choices):
        return meta["choices"]
    return " | ".join(f"{code}, {labels[ours]}" for ours, code in _codes(item).items())


def _question_cells(item: Item, kind: QuestionType, meta: Mapping[str, str]) -> dict[str, str]:
    limits, name = item.limits, meta.get("type", "")
    cells = {
        "type": name if fields.FIELD_TYPES.get(name) is kind else fields.usual_type(kind),
        "choices": _choices_cell(item, kind, meta),
        "minimum": _literal(item, limits.minimum) if limits.minimum else "",
        "maximum": _literal(item, limits.maximum) if limits.maximum else "",
        "identifier": "y" * item.is_identifying,
        "required": "y" * item.required,
    }
    if cells["type"] == "text":
        meaning = meaning_of(validation := meta.get("validation", ""))
        fits = validation and (meaning[0] if meaning else QuestionType.TEXT) is kind
        cells["validation"] = validation if fits else name_for(kind, limits)
    return cells


def _file(rows: Sequence[Mapping[str, str]]) -> bytes:
    def as_text(cell: str) -> str:
        # As REDCap does. It drops the space again, and would keep an apostrophe.
        is_formula = cell.startswith(("=", "+", "-", "@")) and number_of(cell) is None
        return f" {cell}" if is_formula else cell

    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(header for header, _ in COLUMNS.values())
    writer.writerows([as_text(row.get(column, "").strip()) for column in COLUMNS] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def write_dictionary(survey: Instrument, *, with_notes: bool = True) -> bytes:
    writer = _Writer(survey)
    content = _file(writer.rows)
    table = read_table(decode(content, None, []), is_header) if with_notes else None
    if table is None or not writer.rows:
        return content
    keys = {name: key for key, name in writer.names.items()}
    notes = round_trip_notes(survey, read_dictionary(table).instrument, keys, logic_on_fields=True)
    for index, row in enumerate(writer.rows):
        own = {"item": notes.get(row["name"]), "survey": None if index else notes.get(SURVEY)}
        # REDCap would take `@` and a word for an action tag.
        lines = (
            NOTE_LABELS[x] + note_text(note).replace("@", r"\u0040")
            for x, note in own.items()
            if note
        )
        row["annotation"] = "\n".join((row["annotation"], *lines))
    return _file(writer.rows)
