"""Writes CSV that a spreadsheet shows as it is, and never runs."""

import csv
import io
import re
from collections.abc import Iterable

# Without it, Excel reads UTF-8 as the local code page.
BYTE_ORDER_MARK = "\ufeff".encode()

_SIGNS = "=+-@＝＋－＠"
_FORMULA_STARTS = (*_SIGNS, "\t", "\r", "\n")
# Where `;` is taken for the separator, our quotes are not seen, and these start a cell too.
_INNER_FORMULA = re.compile(rf'([;\r\n][ "]*)(?=[{re.escape(_SIGNS)}])')


def _cell(value: object) -> object:
    """Numbers that are not text stay as they are, negative ones too."""
    if not isinstance(value, str):
        return value
    text = _INNER_FORMULA.sub(r"\1'", value)
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()
