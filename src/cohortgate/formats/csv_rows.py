"""Writes CSV that a spreadsheet shows as it is, and never runs."""

import csv
import io
from collections.abc import Iterable

# Without it, Excel reads UTF-8 as the local code page.
BYTE_ORDER_MARK = "\ufeff".encode()

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


def _cell(value: object) -> object:
    """Numbers that are not text stay as they are, negative ones too."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    # Quoting all text also holds a cell together where `;` is taken for the separator.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()
