"""Reads a table from CSV as people save it: any usual separator, with lines above the header."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from cohortgate.formats.text_files import BrokenFile, broken

_SEPARATORS = ",;\t|"
_ROWS_ABOVE_HEADER = 30
# In one row, quoted or not. The reader would make all its cells before we could count them.
_MOST_SEPARATORS = 500_000
_LINE = re.compile(r".*\n|.+")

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


@dataclass(frozen=True, slots=True)
class Bounds:
    """For a file that a server reads. As a table, it takes many times its size in memory."""

    columns: int
    rows: int
    too_long: Exception


def plain_name(header: str) -> str:
    """The form in which the names of columns are compared."""
    return re.sub(r"[\W_]+", "", header.casefold())


def _rows(
    text: str, separator: str, bounds: Bounds | None, *, strict: bool
) -> Iterator[tuple[int, list[str]]]:
    number = separators = 0

    def lines() -> Iterator[str]:
        nonlocal separators
        for found in _LINE.finditer(text):
            separators += (line := found[0]).count(separator)
            if bounds and separators > _MOST_SEPARATORS:
                raise broken(f"row {number + 1}", "It has far too many cells or choices.")
            yield line

    # With a tab for the separator, this would also skip empty cells.
    reader = csv.reader(
        lines(), delimiter=separator, strict=strict, skipinitialspace=separator != "\t"
    )
    try:
        for number, cells in enumerate(reader, 1):
            separators = 0
            yield number, [cell.strip() for cell in cells]
    except csv.Error:
        message = "A quotation mark in this row is not closed, or text follows the closing one."
        raise broken(f"row {number + 1}", message) from None


def _table(
    numbered: Iterator[tuple[int, list[str]]], separator: str, bounds: Bounds | None
) -> Table:
    """From the header on. Its `cut_at` holds only if the last line has no end."""
    _, header = next(numbered)
    while not header[-1]:
        header.pop()
    if bounds and len(header) > bounds.columns:
        raise broken("the header", f"It has over {bounds.columns} columns.")
    rows = []
    shortest, filled, cut_at = len(header), 0, None
    for number, cells in numbered:
        cut_at = None
        if not any(cells):
            continue
        if any(cells[len(header) :]):
            message = (
                f"It has more cells than the header's {len(header)}. A cell that holds the "
                "separator needs quotation marks."
            )
            raise broken(f"row {number}, column {len(header) + 1}", message)
        # Some programs leave out a row's empty last cells, so it must be the shortest by itself.
        if len(cells) < shortest:
            shortest, cut_at = len(cells), len(cells) - 1 if filled else None
        filled += 1
        if bounds and filled > bounds.rows:
            raise bounds.too_long
        if (cells := cells[: len(header)] + [""] * (len(header) - len(cells))) != header:
            rows.append((number, cells))
    return Table(header, rows, separator, cut_at)


def read_table(
    text: str, is_header: Callable[[Sequence[str]], bool], bounds: Bounds | None = None
) -> Table | None:
    """None, if no row near the top is the header."""
    for separator in _SEPARATORS:
        top = islice(_rows(text, separator, bounds, strict=False), _ROWS_ABOVE_HEADER)
        if start := next((number for number, cells in top if is_header(cells)), None):
            break
    else:
        return None

    def read(text: str, *, strict: bool) -> Table:
        rows = _rows(text, separator, bounds, strict=strict)
        table = _table(islice(rows, start - 1, None), separator, bounds)
        return replace(table, cut_at=None) if text.endswith("\n") else table

    try:
        return read(text, strict=True)
    except BrokenFile:
        # Spaces after a closing mark are harmless, and the lenient reader drops nothing for them.
        padding = "[ \xa0]" if separator == "\t" else "[ \t\xa0]"
        read(re.sub(f'"{padding}+(?={re.escape(separator)}|$)', '"', text, flags=re.M), strict=True)
        return read(text, strict=False)
