"""Turns one row of a dictionary into an item."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice

from cohortgate.formats.imported import is_code, mark_item_unsupported, take_limits
from cohortgate.formats.markup import plain_text
from cohortgate.formats.redcap.columns import Row
from cohortgate.formats.redcap.validations import literal_for, meaning_of, name_for
from cohortgate.formats.text_files import broken
from cohortgate.instruments.enums import (
    ENGLISH,
    ChoiceType,
    QuestionType,
    SurveyItemType,
    UnsupportedKind,
)
from cohortgate.instruments.model import Item, Limits, Option
from cohortgate.instruments.size import MAX_CHOICES

FIELD_TYPES = {
    "text": QuestionType.TEXT,
    "notes": QuestionType.TEXT,
    "radio": QuestionType.CHOICE,
    "dropdown": QuestionType.CHOICE,
    "checkbox": QuestionType.CHOICES,
    "yesno": QuestionType.BOOL,
    "truefalse": QuestionType.BOOL,
    "slider": QuestionType.SCALE,
}
CANNOT_RUN = {
    "calc": (UnsupportedKind.CALCULATION, "Calculations are not run."),
    "file": (UnsupportedKind.FILE, "Files and signatures are not taken."),
    "sql": (UnsupportedKind.VALUE_SET, "Its choices come from an SQL query, which is not run."),
}
VERBATIM_COLUMNS = ("alignment", "number", "matrix", "ranking", "annotation")

_OLD_NAMES = {"textarea": "notes", "select": "dropdown", "advcheckbox": "checkbox"}
_YES, _NO = ("y", "yes", "1", "true"), ("", "n", "no", "0", "false")
_TAG = re.compile(r"(?<![\w.])@(?:[A-Z][A-Z\d_-]+|p1000\w+)\b")
# Old dictionaries part choices with a written `\n`, and hand-made ones with a line break.
_BETWEEN_CHOICES = r"\||\\n(?=\s*[\w.-]+\s*,)"
_BETWEEN_LINES = r"(?:\\n|\n)(?=[ \t]*[\w.-]+[ \t]*,)"
_CALCULATING = {"@CALCTEXT", "@CALCDATE"}
# These keep a respondent from typing, so the field is filled in by something else or not at all.
_LOCKING = {"@HIDDEN", "@HIDDEN-SURVEY", "@READONLY", "@READONLY-SURVEY", "@IF"}


def usual_type(kind: QuestionType) -> str:
    return next((name for name, each in FIELD_TYPES.items() if each is kind), "text")


def _flag(row: Row, column: str) -> bool:
    if row[column].lower() not in (*_YES, *_NO):
        raise broken(row.where(column), f"Write `y` or nothing, and not `{row[column][:40]}`.")
    return row[column].lower() in _YES


def _parts(cell: str) -> Iterator[str]:
    start = 0
    for found in re.finditer(rf"{_BETWEEN_CHOICES if '|' in cell else _BETWEEN_LINES}|\Z", cell):
        if part := cell[start : found.start()].strip():
            yield part
        start = found.end()


def options_of(cell: str, kind: QuestionType) -> tuple[list[Option], list[str]]:
    """The choices, and the parts of the cell that make none."""
    options: dict[str, Option] = {}
    faults = []
    for part in _parts(cell):
        code, _, label = map(str.strip, part.partition(","))
        if code in options or not is_code(code):
            faults.append(part)
            continue
        options[code] = Option(
            code=code,
            text={ENGLISH: plain_text(label) or code},
            type=ChoiceType.BOOL if kind is QuestionType.CHOICES else None,
        )
    return list(options.values()), faults


def _choices(item: Item, row: Row, kind: QuestionType) -> None:
    if any(islice(_parts(row["choices"]), MAX_CHOICES, None)):
        raise broken(row.where("choices"), f"A field has {MAX_CHOICES} choices at most.")
    item.choices, faults = options_of(row["choices"], kind)
    if not item.choices:
        mark_item_unsupported(item, UnsupportedKind.OTHER, row["choices"], "It has no choices.")
    elif faults:
        message = f"The choice `{faults[0][:60]}` is left out: its code is unfit, or used twice."
        item.mark(UnsupportedKind.OTHER, " | ".join(faults), message)
    elif bare := [x for x in row["choices"].split("|") if x.strip() and "," not in x]:
        message = f"The choice `{bare[0].strip()[:60]}` has no comma, so it is both code and label."
        item.mark(UnsupportedKind.OTHER, row["choices"], message)
    if item.choices and row["ranking"].lower() in _YES:
        message = "Its matrix is a ranking, and here two rows can get the same rank."
        item.mark(UnsupportedKind.VALIDATION, row["matrix"], message)


def slider_points(limits: Limits) -> list[str]:
    """The codes of its three labels. The second is empty if no point lies between the ends."""
    least, most = int(Decimal(limits.minimum or 0)), int(Decimal(limits.maximum or 0))
    return [str(least), str((least + most) // 2) if most - least > 1 else "", str(most)]


def _slider(item: Item, row: Row) -> None:
    take_limits(item, minimum=row["minimum"] or "0", maximum=row["maximum"] or "100")
    if item.limits.minimum is None or item.limits.maximum is None:
        item.limits = Limits(minimum="0", maximum="100")
    labels = [plain_text(part.strip()) for part in row["choices"].split("|", 100)]
    # Two labels are the ends.
    labels = [labels[0], "", labels[1]] if len(labels) == 2 else labels
    if any(labels[3:]):
        item.mark(UnsupportedKind.OTHER, row["choices"], "Only its first three labels are kept.")
    least, middle, most = codes = slider_points(item.limits)
    if any(labels[1:2]) and not (middle and int(least) + int(most) == 2 * int(middle)):
        fate = f"stands at {middle}" if middle else "is left out"
        message = f"No point of it is in the middle, so the label `{labels[1][:60]}` {fate}."
        item.mark(UnsupportedKind.OTHER, row["choices"], message)
    points = {x: label for x, label in zip(codes, labels, strict=False) if x and label}
    item.choices = [Option(code=x, text={ENGLISH: label}) for x, label in points.items()]


def _text(item: Item, row: Row, meta: dict[str, str]) -> None:
    name = row["validation"].lower()
    if (meaning := meaning_of(name)) is None:
        message = f"The validation `{name[:60]}` is not known, so any text is taken."
        item.mark(UnsupportedKind.VALIDATION, name, message)
    kind, item.limits = meaning or (QuestionType.TEXT, Limits())
    item.question_type = kind
    if name == name_for(kind, item.limits):
        meta.pop("validation", None)
    bounds = {x: literal_for(kind, row[x]) for x in ("minimum", "maximum") if row[x]}
    take_limits(item, **bounds)
    if ontology := row["choices"]:
        item.required = False
        message = f"Its values come from `{ontology[:60]}`. Any text is taken, and it is optional."
        item.mark(UnsupportedKind.VALUE_SET, ontology, message)


def _action_tags(item: Item, annotation: str) -> None:
    tags = list(dict.fromkeys(_TAG.findall(annotation)))
    if _CALCULATING.intersection(tags) and item.question_type:
        kind, what = CANNOT_RUN["calc"]
        mark_item_unsupported(item, kind, annotation, what)
    elif tags and item.type is not SurveyItemType.UNSUPPORTED:
        message = f"Action tags are not run: {', '.join(tags[:10])}."
        if item.question_type and _LOCKING.intersection(tags):
            item.required = False
            message += " It is optional, since a respondent could not have filled it in."
        item.mark(UnsupportedKind.OTHER, annotation, message)


def item_of(row: Row, key: str) -> Item:
    """What has no place of its own in an item is kept under `meta.redcap`."""
    name = _OLD_NAMES.get(row["type"].lower(), row["type"].lower())
    if name not in (*FIELD_TYPES, *CANNOT_RUN, "descriptive"):
        message = f"REDCap has no field type `{name[:40]}`." if name else "The type is missing."
        raise broken(row.where("type"), message)
    kind, label, note = FIELD_TYPES.get(name), plain_text(row["label"]), plain_text(row["note"])
    item = Item(
        key=key,
        type=SurveyItemType.QUESTION if kind else SurveyItemType.DISPLAY,
        question_type=kind,
        text={ENGLISH: label or key},
        required=_flag(row, "required") and kind is not None,
        is_identifying=_flag(row, "identifier") and kind is not None,
    )
    meta = {x: row[x] for x in VERBATIM_COLUMNS} | {"validation": row["validation"].lower()}
    if name in CANNOT_RUN:
        mark_item_unsupported(item, CANNOT_RUN[name][0], row["choices"], CANNOT_RUN[name][1])
    elif kind in (QuestionType.CHOICE, QuestionType.CHOICES):
        _choices(item, row, kind)
    elif name == "slider":
        _slider(item, row)
    elif name == "text":
        _text(item, row, meta)
    _action_tags(item, row["annotation"])
    if item.question_type and note:
        item.help = {ENGLISH: note}
    if name != (usual_type(item.question_type) if item.question_type else "descriptive"):
        meta["type"] = name
    if plain_text(row["header"]) != row["header"]:
        meta["header"] = row["header"]
    if label != row["label"]:
        meta["label"] = row["label"]
    if item.help.get(ENGLISH, "") != row["note"]:
        meta["note"] = row["note"]
    if item.type is SurveyItemType.UNSUPPORTED or plain_text(row["choices"]) != row["choices"]:
        meta["choices"] = row["choices"]
    if meta := {column: cell for column, cell in (row.others | meta).items() if cell}:
        item.meta = {"redcap": meta}
    return item
