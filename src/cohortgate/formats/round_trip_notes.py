"""What a format cannot say of a survey, carried in a note so that an import restores it.

An exporter writes what the format can hold, reads that back, and notes each difference with a
digest of what it read. If somebody has since edited that part of the file, their edit wins.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import orjson
from pydantic import TypeAdapter

from cohortgate.formats.imported import Imported, make_optional
from cohortgate.formats.text_files import WHOLE_FILE, Remark, broken
from cohortgate.instruments.enums import ENGLISH, SurveyItemType, UnsupportedKind
from cohortgate.instruments.model import Condition, Instrument, Item, as_json

Note = dict[str, Any]
SURVEY = ""
"""Stands for the survey itself among the names of its items."""

_INSTRUMENT = TypeAdapter(Instrument)
_MEMBERS = [*(each.name for each in fields(Item) if each.name != "key"), "before"]
_SURVEY_MEMBERS = ("name", "is_repeatable", "meta", "after")
_CALLED = {
    "before": "the sections above it",
    "after": "the last sections",
    "text": "text and translations",
    "is_identifying": "the identifying mark",
}


def _digest(value: object) -> str:
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)).hexdigest()[:8]


def _renamed(test: Condition, keys: Mapping[str, str]) -> Condition:
    return replace(
        test,
        key=test.key and keys.get(test.key, test.key),
        other_key=test.other_key and keys.get(test.other_key, test.other_key),
        operands=tuple(_renamed(operand, keys) for operand in test.operands),
    )


def _parts(survey: Instrument, keys: Mapping[str, str]) -> dict[str, Note]:
    """The items named in `keys` as JSON under their new keys, each with the others before it."""
    parts: dict[str, Note] = {}
    waiting: list[Note] = []
    for item in survey.items:
        moved = replace(
            item,
            key=keys.get(item.key, item.key),
            parent=item.parent and keys.get(item.parent, item.parent),
            condition=item.condition and _renamed(item.condition, keys),
        )
        if item.key in keys:
            parts[item.key], waiting = as_json(moved) | {"before": waiting}, []
        else:
            waiting.append(as_json(moved))
    return parts | {SURVEY: as_json(replace(survey, items=[])) | {"after": waiting}}


def _seen(part: Note, member: str) -> str:
    """Logic that is not evaluated is only in its mark, where an edit must show too."""
    marks = part.get("unsupported", ()) if member == "condition" else ()
    sources = [x["source"] for x in marks if x["kind"] == UnsupportedKind.CONDITION]
    return _digest([part.get(member), sources])


def _outline(read: Instrument) -> str:
    return _digest(
        [
            [x.key, x.parent, as_json(x.condition), x.type is SurveyItemType.SECTION and x.text]
            for x in read.items
        ]
    )


def round_trip_notes(
    survey: Instrument, read: Instrument, keys: Mapping[str, str], *, logic_on_fields: bool = False
) -> dict[str, Note]:
    """`keys` gives the survey's key for each key in `read` that stands for a written item.

    With `logic_on_fields`, the format has each field repeat the conditions of its sections.
    """
    ours, theirs = _parts(survey, {key: key for key in keys.values()}), _parts(read, keys)
    notes = {}
    for name, part in theirs.items():
        whole = ours[key := keys.get(name, SURVEY)]
        note: Note = {} if key == name else {"key": [_digest(name), key]}
        for member in _MEMBERS if name else _SURVEY_MEMBERS:
            if whole.get(member) != part.get(member):
                note[member] = [_seen(part, member), whole.get(member)]
        if note:
            notes[name] = note
    if logic_on_fields and any(item.condition for item in (*survey.items, *read.items)):
        notes.setdefault(SURVEY, {})["outline"] = _outline(read)
    return notes


def _key(name: str, note: Note) -> str:
    digest, key = note.get("key", (None, name))
    return str(key) if digest == _digest(name) else name


def _with_note(imported: Imported, name: str, part: Note, note: Note) -> tuple[Note, list[str]]:
    """With the members that were edited since the note was written."""
    merged, edited = dict(part), []
    for member in _MEMBERS if name else _SURVEY_MEMBERS:
        if member not in note:
            continue
        digest, value = note[member]
        # A mark that the file sets looks just like one that was presumed.
        is_marked = member == "is_identifying" and name not in imported.presumed_identifying
        if digest == _seen(part, member) and not (is_marked and part.get(member)):
            merged[member] = value
        elif value != part.get(member):
            edited.append(member)
    return {member: value for member, value in merged.items() if value is not None}, edited


def _restored(
    imported: Imported, notes: Mapping[str, Note], keys: Mapping[str, str], logic_on_fields: bool
) -> Instrument:
    read = imported.instrument
    # Moved back to a section, a condition would be lost with it or overrule an edit inside it.
    stays_on_fields = logic_on_fields and notes.get(SURVEY, {}).get("outline") != _outline(read)
    items: list[Note] = []
    sections: set[str] = set()
    unevaluated: set[str] = set()
    for name, part in _parts(read, keys).items():
        merged, edited = _with_note(imported, name, part, notes.get(name, {}))
        if edited:
            what = ", ".join(_CALLED.get(x, x.replace("_", " ")) for x in edited)
            message = f"It was edited after the export, so its note is not used for: {what}."
            imported.remarks.append(Remark(imported.where(name), message))
        if stays_on_fields and (part.get("condition") or name not in imported.logic):
            merged["condition"] = part.get("condition")
        if "condition" in edited and name in imported.logic and not part.get("condition"):
            unevaluated.add(keys[name])
        # A row that was copied brings its note's sections a second time.
        for each in merged.pop("before" if name else "after", ()):
            if each["key"] not in sections:
                sections.add(each["key"])
                items.append(each | {"condition": None} if stays_on_fields else each)
        items += [merged] if name else []
    survey = _INSTRUMENT.validate_python(merged | {"items": items})
    for item in survey.items:
        if item.key in unevaluated:
            make_optional(survey.items, item)
    return survey


def restore(
    imported: Imported,
    texts: Mapping[str, str],
    written: Sequence[str],
    *,
    logic_on_fields: bool = False,
) -> None:
    """`texts` are the notes by key. `written` are the keys of what could have had one."""
    if not texts:
        return
    try:
        notes = {name: orjson.loads(text) for name, text in texts.items()}
        keys = {name: _key(name, notes.get(name, {})) for name in written}
        survey = imported.instrument = _restored(imported, notes, keys, logic_on_fields)
        if not all(ENGLISH in text for text in survey.texts()):
            raise ValueError
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        message = "A note that cohortgate's export left in it is damaged. Remove those notes."
        raise broken(WHOLE_FILE, message) from None
    imported.places = {keys.get(name, name): at for name, at in imported.places.items()}
    imported.logic = {keys.get(name, name): text for name, text in imported.logic.items()}
    imported.presumed_identifying = {keys.get(x, x) for x in imported.presumed_identifying}
    around: list[Item] = []
    seen: set[str] = set()
    for item in survey.items:
        if item.key in seen:
            message = f"An export's note gives another item the key `{item.key[:100]}` too."
            raise broken(imported.where(item.key), message)
        seen.add(item.key)
        # An item that was added or moved by hand joins the section that it stands in.
        if item.parent is not None and all(each.key != item.parent for each in around):
            sections = (x.key for x in reversed(around) if x.type is SurveyItemType.SECTION)
            item.parent = next(sections, None)
        while around and around[-1].key != item.parent:
            around.pop()
        around.append(item)


def note_text(note: Note) -> str:
    return orjson.dumps(note).decode()
