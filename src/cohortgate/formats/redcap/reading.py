"""Reads a dictionary as one survey, with a section for each form."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cohortgate.formats.imported import (
    LONGEST_KEY,
    Imported,
    Names,
    Unsupported,
    key_like,
    mark_condition_unsupported,
)
from cohortgate.formats.markup import plain_text
from cohortgate.formats.redcap.columns import Row, rows_of
from cohortgate.formats.redcap.fields import item_of
from cohortgate.formats.redcap.logic import read_logic
from cohortgate.formats.round_trip_notes import SURVEY, restore
from cohortgate.formats.tables import Table
from cohortgate.formats.text_files import WHOLE_FILE, BrokenFile, Remark, broken, composed
from cohortgate.instruments.enums import ENGLISH, SurveyItemType, UnsupportedKind
from cohortgate.instruments.model import Instrument, Item
from cohortgate.instruments.size import SurveySize

NOTE_LABELS = {"item": "cohortgate-item:", "survey": "cohortgate-survey:"}
NOTE = re.compile(r"^cohortgate-(item|survey):(.*)$", re.M)

_NAME = re.compile(rf"\w{{1,{LONGEST_KEY}}}")
_PIPED = re.compile(r"\[(\w+)(?:\([\w.-]+\))?(?::[\w-]+)*\]")
_EMBEDDED = re.compile(r"\{(\w+)(?::icons)?\}")
_MOST_FAULTS = 20


def _key(row: Row, seen: dict[str, int]) -> str:
    key = row["name"].lower()
    if not _NAME.fullmatch(key):
        message = f"Use 1 to {LONGEST_KEY} letters, digits and `_`, and not `{key[:40]}`."
        raise broken(row.where("name"), message if key else "The field has no name.")
    if seen.setdefault(key, row.number) != row.number:
        raise broken(row.where("name"), f"Row {seen[key]} has the name `{key}` too.")
    if not row["form"]:
        raise broken(row.where("form"), "The form's name is missing.")
    return key


def _fields(rows: Sequence[Row], size: SurveySize | None) -> list[Item]:
    seen: dict[str, int] = {}
    items: list[Item] = []
    faults: list[Remark] = []
    for row in rows:
        try:
            items.append(item_of(row, _key(row, seen)))
        except BrokenFile as error:
            if len(faults := [*faults, *error.faults]) >= _MOST_FAULTS:
                break
        else:
            if size:
                size.add(items[-1].type, len(items[-1].choices))
    if faults:
        raise BrokenFile(*faults[:_MOST_FAULTS])
    return items


def _arrange(imported: Imported, rows: Sequence[Row], fields: Sequence[Item]) -> None:
    names, forms = Names([item.key for item in fields]), set()
    form = form_key = parent = None

    def open_section(row: Row, wanted: str, text: str, within: str | None) -> str:
        key = names.take(wanted)
        section = Item(key=key, type=SurveyItemType.SECTION, parent=within, text={ENGLISH: text})
        imported.instrument.items.append(section)
        imported.places[key] = row.where()
        return key

    for row, item in zip(rows, fields, strict=True):
        if (named := composed(row["form"].lower())) != form:
            if (form := named) in forms:
                message = f"The form `{form[:60]}` goes on after another, as a second section."
                imported.remarks.append(Remark(row.where(), message))
            forms.add(form)
            title = " ".join(form.replace("_", " ").split()).capitalize() or form
            form_key = parent = open_section(row, key_like(form), title, None)
        if heading := plain_text(row["header"]):
            parent = open_section(row, f"{item.key}_section", heading, form_key)
        item.parent = parent
        imported.instrument.items.append(item)
        imported.places[item.key] = row.where()


def _add_conditions(imported: Imported, rows: Sequence[Row], fields: Sequence[Item]) -> None:
    by_key = {item.key: item for item in fields}
    for row, item in zip(rows, fields, strict=True):
        if re.sub(r"(?m)^[^\S\n]*(#|//).*", "", logic := row["logic"]).strip():
            imported.logic[item.key] = logic
            try:
                item.condition, oddities = read_logic(logic, by_key)
            except Unsupported as error:
                mark_condition_unsupported((), item, logic, str(error))
            else:
                imported.remarks += (Remark(row.where(), x) for x in dict.fromkeys(oddities))


def _mark_references(rows: Sequence[Row], fields: Sequence[Item]) -> None:
    """A text can show another field's answer as `[name]`, or the field itself as `{name}`."""
    by_key = {item.key: item for item in fields}
    for row, item in zip(rows, fields, strict=True):
        text = "\n".join(row[x] for x in ("header", "label", "note"))
        text += row["choices"] if item.choices else ""
        if piped := [x[0] for x in _PIPED.finditer(text) if x[1] in by_key]:
            message = f"Answers are not piped into texts, so `{piped[0][:60]}` is shown as it is."
            item.mark(UnsupportedKind.OTHER, " ".join(piped), message)
        inside = [by_key[x] for x in dict.fromkeys(_EMBEDDED.findall(text)) if x in by_key]
        if inside:
            message = f"Fields are not embedded in texts, so `{inside[0].key}` stands on its own."
            item.mark(UnsupportedKind.OTHER, " ".join(x.key for x in inside), message)
        # REDCap hides an embedded field with the one that holds it.
        for each in inside if row["logic"] else ():
            if each.required and (each.condition is None or each.condition != item.condition):
                each.required = False
                message = f"It is optional, since it is not hidden together with `{item.key}`."
                each.mark(UnsupportedKind.OTHER, row["logic"], message)


def _had_markup(item: Item) -> bool:
    meta = item.source_meta("redcap")
    of_questions = ("note", "choices") if item.question_type else ()
    return any(column in meta for column in ("label", "header", *of_questions))


def _take_notes(rows: Sequence[Row]) -> tuple[list[Row], dict[str, str]]:
    plain, notes = [], {}
    for row in rows:
        for about, text in NOTE.findall(row["annotation"]):
            notes[SURVEY if about == "survey" else row["name"].lower()] = text
        rest = NOTE.sub("", row["annotation"]).strip()
        plain.append(replace(row, cells=row.cells | {"annotation": rest}))
    return plain, notes


def read_dictionary(table: Table, size: SurveySize | None = None) -> Imported:
    """The survey has no name, since a dictionary holds none."""
    imported = Imported(Instrument(name={ENGLISH: ""}, items=[]))
    rows, notes = _take_notes(rows_of(table, imported.remarks))
    if not rows:
        raise broken(WHOLE_FILE, "It has a header, and no fields below it.")
    fields = _fields(rows, size)
    _arrange(imported, rows, fields)
    _add_conditions(imported, rows, fields)
    _mark_references(rows, fields)
    if not any(item.is_identifying for item in fields):
        imported.presume_identifiers()
    if count := sum(map(_had_markup, fields)):
        message = f"Labels with HTML ({count}) became plain text. `meta` keeps the originals."
        imported.remarks.append(Remark(WHOLE_FILE, message))
    restore(imported, notes, [item.key for item in fields], logic_on_fields=True)
    return imported
