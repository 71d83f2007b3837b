"""Tells a REDCap dictionary from a FHIR Questionnaire, and reads either."""

import re
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import orjson

from cohortgate.core.errors import limit_exceeded
from cohortgate.formats.fhir.questionnaire_reading import read_questionnaire
from cohortgate.formats.imported import Imported, settle_conditions
from cohortgate.formats.redcap.columns import COLUMNS, MOST_COLUMNS, is_header
from cohortgate.formats.redcap.reading import read_dictionary
from cohortgate.formats.tables import Bounds, Table, read_table
from cohortgate.formats.text_files import WHOLE_FILE, Remark, broken, decode
from cohortgate.instruments.enums import ENGLISH
from cohortgate.instruments.model import Instrument, Item
from cohortgate.instruments.size import SurveySize

_LONGEST_NAME = 200
_MARKS_PER_ITEM = 100
_MARKS_PER_CHOICE = 10
_ENDINGS = re.compile(r"[._ -]*(data[_ ]?)?(dictionary|questionnaire)([_ -][\d-]+)?$", re.I)


def _json(text: str, size: SurveySize) -> Any:
    # Counted before it is read, since each value takes far more memory than its text.
    most = size.most_items * _MARKS_PER_ITEM + size.most_choices * _MARKS_PER_CHOICE
    if sum(map(text.count, "{[,")) > most:
        message = "The file holds far more values than the largest survey needs."
        raise limit_exceeded("max_survey_questions", message)
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise broken(where, f"This is not valid JSON ({error.msg.partition(':')[0]}).") from None


def _api_table(records: list[Any], bounds: Bounds) -> Table | None:
    """A dictionary as REDCap's API gives it in JSON."""
    header = [name for _, name in COLUMNS.values()]
    if not records or not all(isinstance(x, dict) and header[0] in x for x in records):
        return None
    if len(records) > bounds.rows:
        raise bounds.too_long
    cells = ([record.get(name) for name in header] for record in records)
    rows = [["" if cell is None else str(cell).strip() for cell in row] for row in cells]
    return Table(header, list(enumerate(rows, 1)), ",")


def _read(text: str, size: SurveySize) -> Imported:
    start = text.lstrip()
    if start.startswith("<"):
        raise broken(WHOLE_FILE, "This is XML or HTML. Give FHIR as JSON, or REDCap's CSV.")
    if start.startswith("{"):
        return read_questionnaire(_json(text, size), size)
    # A field becomes a question, display text or an unsupported item.
    bounds = Bounds(MOST_COLUMNS, 3 * size.most_items, size.too_many_items())
    if re.match(r"\[\s*\{", start):
        table = _api_table(_json(text, size), bounds)
    else:
        table = read_table(text, is_header, bounds)
    if table is None:
        message = (
            "This is neither a FHIR Questionnaire in JSON nor a REDCap data dictionary: no row "
            f'near its top has headers such as "{COLUMNS["name"][0]}".'
        )
        raise broken(WHOLE_FILE, message)
    return read_dictionary(table, size)


def _check_storable(imported: Imported, deepest: int) -> None:
    """JSON can spell NUL, and nest without end."""
    survey = imported.instrument
    parts: list[tuple[str | None, Instrument | Item]] = [(None, replace(survey, items=[]))]
    for key, part in [*parts, *((x.key, x) for x in survey.items)]:
        level: list[Any] = [part.meta]
        depth = 0
        while level := [x for x in level if isinstance(x, dict | list)]:
            if (depth := depth + 1) > deepest:
                message = f"What is kept of it nests over {deepest} deep (COHORTGATE_MAX_NESTING)."
                raise broken(imported.where(key), message)
            level = [x for each in level for x in (each.values() if type(each) is dict else each)]
        if b"\\u0000" in orjson.dumps(part).replace(b"\\\\", b""):
            raise broken(imported.where(key), "This holds NUL, which is not text.")


def _title(name: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", name).split())[:_LONGEST_NAME]


def read_survey_file(
    content: bytes, filename: str, encoding: str | None, deepest: int, size: SurveySize
) -> Imported:
    """A survey without a name gets its file's. Raises BrokenFile."""
    remarks: list[Remark] = []
    try:
        imported = _read(decode(content, encoding, remarks), size)
        settle_conditions(imported, deepest)
        _check_storable(imported, deepest)
    except (RecursionError, orjson.JSONEncodeError):
        raise broken(WHOLE_FILE, "It nests too deeply.") from None
    imported.remarks[:0] = remarks
    survey = imported.instrument
    stem = _ENDINGS.sub("", PurePosixPath(filename.replace("\\", "/")).stem[:_LONGEST_NAME])
    names = {code: title for code, name in survey.name.items() if (title := _title(name))}
    survey.name = {ENGLISH: _title(stem) or "Survey"} | names
    return imported
