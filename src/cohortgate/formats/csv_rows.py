"""Writes CSV that a spreadsheet shows as it is, and never runs."""

import csv
import io
import re
from collections.abc import Iterable

# Without it, Excel reads UTF-8 as the local code page.
BYTE_ORDER_MARK = "\ufeff".encode()

_START = r"[-+=@－＋＝＠\t\r\n]"
# Text that looks guarded already gets another apostrophe, so that one can always be taken off.
_FORMULA = re.compile(rf"[' ]*+{_START}")
# Where `;` is taken for the separator, our quotes are not seen, and these start a cell too.
# A dash that only starts an entry of a list calls nothing, and is left as it was written.
_INNER_FORMULA = re.compile(
    rf"""([;\r\n][ "]*+)(?=[=＝@＠]|[-+－＋][^\r\n;]*?(?:\w[(!]|\|)|'{_FORMULA.pattern})"""
)
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)


def _cell(value: object) -> object:
    """Numbers that are not text stay as they are, negative ones too."""
    if not isinstance(value, str) or _NEGATIVE_NUMBER.fullmatch(value):
        return value
    text = _INNER_FORMULA.sub(r"\1'", value)
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """A cell of ours, without the apostrophes that were put into it."""
    return re.sub(rf"""(\A|[;\r\n][ "]*+)'(?={_FORMULA.pattern})""", r"\1", cell)


def csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()
