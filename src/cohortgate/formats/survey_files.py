"""Tells a REDCap dictionary from a FHIR Questionnaire, and reads either."""

import re
from pathlib import PurePosixPath
from typing import Any

import orjson

from cohortgate.formats.fhir.questionnaire_reading import read_questionnaire
from cohortgate.formats.imported import Imported, settle_conditions
from cohortgate.formats.redcap.columns import COLUMNS, is_header
from cohortgate.formats.redcap.reading import read_dictionary
from cohortgate.formats.tables import Table, read_table
from cohortgate.formats.text_files import WHOLE_FILE, Remark, broken, decode
from cohortgate.instruments.terms import ENGLISH

_LONGEST_NAME = 200
_ENDINGS = re.compile(r"[._ -]*(data[_ ]?)?(dictionary|questionnaire)([_ -][\d-]+)?$", re.I)


def _json(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise broken(where, f"This is not valid JSON ({error.msg.partition(':')[0]}).") from None


def _api_table(records: list[Any]) -> Table | None:
    """A dictionary as REDCap's API gives it in JSON."""
    header = [name for _, name in COLUMNS.values()]
    if not records or not all(isinstance(x, dict) and header[0] in x for x in records):
        return None
    rows = [[str(record.get(name) or "").strip() for name in header] for record in records]
    return Table(header, list(enumerate(rows, 1)), ",")


def _read(text: str) -> Imported:
    start = text.lstrip()
    if start.startswith("<"):
        raise broken(WHOLE_FILE, "This is XML or HTML. Give FHIR as JSON, or REDCap's CSV.")
    if start.startswith("{"):
        return read_questionnaire(_json(text))
    table = read_table(text, is_header) or (_api_table(_json(text)) if start[0] == "[" else None)
    if table is None:
        message = (
            "This is neither a FHIR Questionnaire in JSON nor a REDCap data dictionary: no row "
            f'near its top has headers such as "{COLUMNS["name"][0]}".'
        )
        raise broken(WHOLE_FILE, message)
    return read_dictionary(table)


def read_survey_file(content: bytes, filename: str, encoding: str | None, deepest: int) -> Imported:
    """A survey without a name gets its file's. Raises BrokenFile."""
    remarks: list[Remark] = []
    try:
        imported = _read(decode(content, encoding, remarks))
    except RecursionError:
        raise broken(WHOLE_FILE, "It nests too deeply.") from None
    imported.remarks[:0] = remarks
    settle_conditions(imported, deepest)
    survey = imported.instrument
    stem = _ENDINGS.sub("", PurePosixPath(filename.replace("\\", "/")).stem[:_LONGEST_NAME])
    names = survey.name | {ENGLISH: survey.name[ENGLISH].strip() or stem.strip() or "Survey"}
    survey.name = {code: " ".join(name.split())[:_LONGEST_NAME] for code, name in names.items()}
    return imported
