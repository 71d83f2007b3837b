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

from cohortgate.formats.imported import Imported
from cohortgate.formats.text_files import WHOLE_FILE, broken
from cohortgate.instruments.model import Condition, Instrument, Item, as_json
from cohortgate.instruments.terms import ENGLISH, SurveyItemType

Note = dict[str, Any]
SURVEY = ""
"""Stands for the survey itself among the names of its items."""

_INSTRUMENT = TypeAdapter(Instrument)
_MEMBERS = [*(each.name for each in fields(Item) if each.name != "key"), "before"]
_SURVEY_MEMBERS = ("name", "is_repeatable", "meta", "after")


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


def remainders(survey: Instrument, read: Instrument, keys: Mapping[str, str]) -> dict[str, Note]:
    """`keys` gives the survey's key for each key in `read` that stands for a written item."""
    ours, theirs = _parts(survey, {key: key for key in keys.values()}), _parts(read, keys)
    notes = {}
    for name, part in theirs.items():
        whole = ours[key := keys.get(name, SURVEY)]
        note: Note = {} if key == name else {"key": key}
        for member in _MEMBERS if name else _SURVEY_MEMBERS:
            if whole.get(member) != part.get(member):
                note[member] = [_digest(part.get(member)), whole.get(member)]
        if note:
            notes[name] = note
    return notes


def _mended(part: Note, note: Note, members: Sequence[str]) -> Note:
    for member in members:
        if member in note:
            digest, value = note[member]
            if digest == _digest(part.get(member)):
                part[member] = value
    return {member: value for member, value in part.items() if value is not None}


def _restored(read: Instrument, notes: Mapping[str, Note], keys: Mapping[str, str]) -> Instrument:
    items: list[Note] = []
    for name, part in _parts(read, keys).items():
        part = _mended(part, notes.get(name, {}), _MEMBERS if name else _SURVEY_MEMBERS)
        items += [*part.pop("before", ()), part] if name else part.pop("after", ())
    return _INSTRUMENT.validate_python(part | {"items": items})


def restore(imported: Imported, texts: Mapping[str, str], written: Sequence[str]) -> None:
    """`texts` are the notes by key. `written` are the keys of what could have had one."""
    if not texts:
        return
    try:
        notes = {name: orjson.loads(text) for name, text in texts.items()}
        keys = {name: notes.get(name, {}).get("key", name) for name in written}
        survey = imported.instrument = _restored(imported.instrument, notes, keys)
        if not all(ENGLISH in text for text in survey.texts()):
            raise ValueError
    except (ValueError, TypeError, AttributeError, RecursionError):
        message = "A note that cohortgate's export left in it is damaged. Remove those notes."
        raise broken(WHOLE_FILE, message) from None
    imported.places = {keys.get(name, name): at for name, at in imported.places.items()}
    imported.logic = {keys.get(name, name): text for name, text in imported.logic.items()}
    imported.presumed_identifying = {keys.get(x, x) for x in imported.presumed_identifying}
    # An item that was added or moved by hand joins the section that it stands in.
    around: list[Item] = []
    for item in survey.items:
        if item.parent is not None and all(each.key != item.parent for each in around):
            sections = (x.key for x in reversed(around) if x.type is SurveyItemType.SECTION)
            item.parent = next(sections, None)
        while around and around[-1].key != item.parent:
            around.pop()
        around.append(item)


def note_text(note: Note) -> str:
    return orjson.dumps(note).decode()
