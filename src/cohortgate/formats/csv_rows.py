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
# A dash that only starts an entry of a list calls nothing, and is left as it was written.
_INNER_FORMULA = re.compile(r'([;\r\n][ "]{0,9})(?=[=＝@＠]|[-+－＋][^\r\n;]{0,300}?\w[(|!])')
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)


def _cell(value: object) -> object:
    """Numbers that are not text stay as they are, negative ones too."""
    if not isinstance(value, str) or _NEGATIVE_NUMBER.fullmatch(value):
        return value
    text = _INNER_FORMULA.sub(r"\1'", value)
    # Text that looks guarded already gets another apostrophe, so that one can always be taken off.
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()
