"""Reads a table from CSV as people save it: any usual separator, with lines above the header."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from cohortgate.formats.text_files import BrokenFile, broken

_SEPARATORS = ",;\t|"
_ROWS_ABOVE_HEADER = 30

# The default would refuse a long label. A file's size is bounded before it gets here.
csv.field_size_limit(2**31 - 1)


@dataclass(frozen=True, slots=True)
class Table:
    header: Sequence[str]
    rows: Sequence[tuple[int, Sequence[str]]]
    """Each with its number in a spreadsheet, trimmed, and as long as the header."""
    separator: str
    cut_at: int | None = None
    """The index of the column in which the last row stops, if the file seems to be cut off."""


def plain_name(header: str) -> str:
    """The form in which the names of columns are compared."""
    return re.sub(r"[\W_]+", "", header.casefold())


def _rows(text: str, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    # With a tab for the separator, this would also skip empty cells.
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, strict=strict, skipinitialspace=separator != "\t"
    )
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, [cell.strip() for cell in cells]
    except csv.Error:
        message = "A quotation mark in this row is not closed, or text follows the closing one."
        raise broken(f"row {number + 1}", message) from None


def _all_rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    try:
        return list(_rows(text, separator, strict=True))
    except BrokenFile:
        # Spaces after a closing mark are harmless, and the lenient reader drops nothing for them.
        padding = "[ \xa0]" if separator == "\t" else "[ \t\xa0]"
        tight = re.sub(f'"{padding}+(?={re.escape(separator)}|$)', '"', text, flags=re.M)
        for _ in _rows(tight, separator, strict=True):
            pass
        return list(_rows(text, separator, strict=False))


def read_table(text: str, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    """None, if no row near the top is the header."""
    for separator in _SEPARATORS:
        top = islice(_rows(text, separator, strict=False), _ROWS_ABOVE_HEADER)
        if start := next((number for number, cells in top if is_header(cells)), None):
            break
    else:
        return None
    (_, header), *body = _all_rows(text, separator)[start - 1 :]
    while not header[-1]:
        header.pop()
    rows = []
    for number, cells in body:
        if any(cells[len(header) :]):
            message = (
                f"It has more cells than the header's {len(header)}. A cell that holds the "
                "separator needs quotation marks."
            )
            raise broken(f"row {number}, column {len(header) + 1}", message)
        cells = cells[: len(header)] + [""] * (len(header) - len(cells))
        if any(cells) and cells != header:
            rows.append((number, cells))
    # Some programs leave out a row's empty last cells, but they do end the line.
    *above, last = [len(header), *(len(cells) for _, cells in body if any(cells))]
    is_cut = len(above) > 1 and len(body[-1][1]) == last < min(above) and text[-1] != "\n"
    return Table(header, rows, separator, last - 1 if is_cut else None)
