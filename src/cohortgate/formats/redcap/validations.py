"""What REDCap's names of validation mean."""

import re

from cohortgate.instruments.enums import QuestionType
from cohortgate.instruments.model import Limits

_PATTERNS = {
    "alpha_only": r"[A-Za-z]+",
    "mrn_10d": r"\d{10}",
    "mrn_generic": r"[A-Za-z0-9_-]+",
    "postalcode_australia": r"\d{4}",
    "postalcode_canada": r"[A-Za-z]\d[A-Za-z] ?\d[A-Za-z]\d",
    "postalcode_french": r"\d{5}",
    "postalcode_germany": r"\d{5}",
    "ssn": r"\d{3}-\d{2}-\d{4}",
    "time_mm_ss": r"[0-5]\d:[0-5]\d",
    "vmrn": r"\d{4,9}",
    "zipcode": r"\d{5}(-\d{4})?",
}
_TYPES = (
    (r"", QuestionType.TEXT),
    (r"int|integer", QuestionType.INTEGER),
    (r"float|number(_(?P<places>\d)dp)?(_comma_decimal)?", QuestionType.DECIMAL),
    (r"date(_(ymd|mdy|dmy))?", QuestionType.DATE),
    (r"datetime(_seconds)?(_(ymd|mdy|dmy))?", QuestionType.DATE_TIME),
    (r"time(_hh_mm_ss)?", QuestionType.TIME),
    (r"email", QuestionType.EMAIL),
    (r"phone(_[a-z_]+)?", QuestionType.PHONE),
)
_USUAL_NAMES = {
    QuestionType.INTEGER: "integer",
    QuestionType.DECIMAL: "number",
    QuestionType.DATE: "date_ymd",
    QuestionType.DATE_TIME: "datetime_seconds_ymd",
    QuestionType.TIME: "time_hh_mm_ss",
    QuestionType.EMAIL: "email",
    QuestionType.PHONE: "phone",
}
_LOCAL_TIME = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T](\d\d?):(\d\d(?::\d\d)?))?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPELLED = re.compile(rf"(\d\d?)[ -]({'|'.join(_MONTHS)})[a-z]*[ -](\d{{4}})\b(.*)", re.I | re.A)
_YEAR_FIRST = re.compile(r"(\d{4})[/.-](\d\d?)[/.-](\d\d?)(?!\d)(.*)")
_SLASHED = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4})\b(.*)")


def meaning_of(name: str) -> tuple[QuestionType, Limits] | None:
    if name in _PATTERNS:
        return QuestionType.TEXT, Limits(pattern=_PATTERNS[name])
    for pattern, kind in _TYPES:
        if found := re.fullmatch(pattern, name):
            places = found.groupdict().get("places")
            return kind, Limits(decimal_places=int(places) if places else None)
    return None


def name_for(kind: QuestionType, limits: Limits) -> str:
    if limits.decimal_places in (1, 2, 3, 4):
        return f"number_{limits.decimal_places}dp"
    named = (name for name, pattern in _PATTERNS.items() if pattern == limits.pattern)
    return next(named, _USUAL_NAMES.get(kind, ""))


def _year_first(text: str) -> str:
    """A spreadsheet rewrites dates. Where day and month could be swapped, none is guessed."""
    if found := _YEAR_FIRST.fullmatch(text):
        return f"{found[1]}-{found[2]:0>2}-{found[3]:0>2}{found[4]}"
    if found := _SPELLED.fullmatch(text):
        return f"{found[3]}-{_MONTHS.index(found[2].lower()) + 1:02}-{found[1]:0>2}{found[4]}"
    if (found := _SLASHED.fullmatch(text)) is None:
        return text
    month, day = sorted(map(int, found.group(1, 2)))
    return f"{found[3]}-{month:02}-{day:02}{found[4]}" if day > 12 or day == month else text


def literal_for(kind: QuestionType | None, text: str) -> str:
    """A limit or a constant in our form. REDCap's times have no zone, and are taken as UTC."""
    if kind in (QuestionType.DATE, QuestionType.DATE_TIME):
        if text.lower() in ("today", "now"):
            return "today" if kind is QuestionType.DATE else "now"
        found = _LOCAL_TIME.fullmatch(text := _year_first(text))
        if found and kind is QuestionType.DATE_TIME:
            return f"{found[1]}T{found[2] or 0:0>2}:{found[3] or '00'}Z"
    elif kind is QuestionType.TIME and re.match(r"\d:", text):
        return f"0{text}"
    # Three digits after a comma could be thousands.
    elif kind is QuestionType.DECIMAL and re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", text):
        return text.replace(",", ".")
    return text
