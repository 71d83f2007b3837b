"""Reads respondents from any CSV, linked by a column of recruiters or by columns of coupons."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatch

from cohortgate.formats.tables import Table, plain_name, read_table
from cohortgate.formats.text_files import WHOLE_FILE, Remark, broken, decode
from cohortgate.instruments.scalars import number_of
from cohortgate.sampling.chains import Cycle, Respondent, in_wave_order

MISSING = ("NA", "N/A", "#N/A", "NaN", "NULL", ".")
_SEED_MARKS = ("seed", "0", "-1", "none")
_PLAUSIBLE_DEGREES = (1e-6, 1e12)


@dataclass(frozen=True, slots=True)
class Columns:
    id: str
    degree: str
    outcome: str
    recruiter: str | None = None
    own_coupon: str | None = None
    issued_coupons: Sequence[str] = ()
    """Names, or patterns with `*`."""


def _index(table: Table, name: str) -> int:
    exact = [at for at, header in enumerate(table.header) if header == name]
    found = exact or [at for at, x in enumerate(table.header) if plain_name(x) == plain_name(name)]
    if len(found) > 1:
        raise broken("the header", f"Several columns are named `{name}`.")
    if not found:
        close = get_close_matches(name, table.header, 5, 0.3) or table.header[:5]
        raise broken("the header", f"There is no column `{name}`. It has: {', '.join(close)}, …")
    return found[0]


def _label(cell: str) -> str:
    """A column with gaps comes out of many programs as `12.0`."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", cell)


class _Reader:
    def __init__(self, table: Table, missing: Sequence[str], faults: Counter[str]) -> None:
        self._table, self._faults = table, faults
        self._missing = {"", *(each.casefold() for each in missing)}
        self.numbers = [number for number, _ in table.rows]

    def _where(self, row: int, name: str) -> str:
        return f'row {self.numbers[row]}, column "{name}"'

    def _cells(self, at: int) -> list[str | None]:
        cells = (row[at] for _, row in self._table.rows)
        return [None if cell.casefold() in self._missing else cell for cell in cells]

    def labels(self, name: str) -> list[str | None]:
        return [cell and _label(cell) for cell in self._cells(_index(self._table, name))]

    def ids(self, name: str) -> list[str]:
        rows: dict[str, int] = {}
        for row, id in enumerate(self.labels(name)):
            if id is None:
                raise broken(self._where(row, name), "The id is missing.")
            if rows.setdefault(id, row) != row:
                raise broken(
                    self._where(row, name), f"Row {self.numbers[rows[id]]} has this id too."
                )
        return list(rows)

    def degrees(self, name: str) -> list[float | None]:
        degrees: list[float | None] = []
        for row, cell in enumerate(self._cells(_index(self._table, name))):
            # Without a comma for the separator, `1.200` could be either too.
            marks = "," if self._table.separator != ";" else ",."
            if cell and re.fullmatch(rf"[1-9]\d{{0,2}}[{marks}]\d{{3}}", cell):
                message = f"`{cell}` could be thousands or a fraction. Write it without that mark."
                raise broken(self._where(row, name), message)
            number = number_of(cell.replace(",", ".")) if cell else None
            least, most = _PLAUSIBLE_DEGREES
            if cell and (number is None or (number > 0 and not least <= number <= most)):
                raise broken(self._where(row, name), f"`{cell[:40]}` is no network size.")
            degrees.append(None if number is None else float(number))
        return degrees

    def by_recruiter(self, ids: Sequence[str], name: str) -> list[str | None]:
        known, named = set(ids), self.labels(name)
        strangers = (x for x in named if x and x not in known and x.casefold() not in _SEED_MARKS)
        self._faults["unknown_recruiter"] += sum(1 for _ in strangers)
        return [each if each in known else None for each in named]

    def by_coupon(self, ids: Sequence[str], own: str, patterns: Sequence[str]) -> list[str | None]:
        header, columns = self._table.header, set()
        for pattern in patterns:
            like = [
                at
                for at, x in enumerate(header)
                if "*" in pattern and fnmatch(x.lower(), pattern.lower())
            ]
            columns.update(like or [_index(self._table, pattern)])
        issued = [self._cells(at) for at in sorted(columns - {_index(self._table, own)})]
        issuers: dict[str, str] = {}
        for id, *cells in zip(ids, *issued, strict=True):
            for coupon in dict.fromkeys(_label(cell).upper() for cell in cells if cell):
                self._faults["coupon_issued_twice"] += issuers.setdefault(coupon, id) != id
        used = [cell and cell.upper() for cell in self.labels(own)]
        redeemed = [x for x in used if x and (x in issuers or x.casefold() not in _SEED_MARKS)]
        self._faults["unknown_coupon"] += sum(x not in issuers for x in redeemed)
        times = Counter(x for x in redeemed if x in issuers)
        self._faults["coupon_used_twice"] += times.total() - len(times)
        return [issuers.get(coupon or "") for coupon in used]


def _table(text: str, columns: Columns) -> Table:
    wanted = {plain_name(x) for x in (columns.id, columns.degree, columns.outcome)}
    for needed in range(len(wanted), 0, -1):

        def is_header(cells: Sequence[str], needed: int = needed) -> bool:
            return len(cells) > 1 and len(wanted & set(map(plain_name, cells))) >= needed

        if table := read_table(text, is_header):
            return table
    names = f"`{columns.id}`, `{columns.degree}` or `{columns.outcome}`"
    raise broken(WHOLE_FILE, f"No row near its top has a column named {names}.")


def read_respondents(
    content: bytes, columns: Columns, encoding: str | None, missing: Sequence[str]
) -> tuple[list[Respondent], Counter[str], list[Remark]]:
    """The respondents, how often each rule mended something, and any guess. Raises BrokenFile."""
    faults, remarks = Counter[str](), list[Remark]()
    table = _table(decode(content, encoding, remarks), columns)
    if not table.rows:
        raise broken(WHOLE_FILE, "It has a header, and no rows below it.")
    reader, names = _Reader(table, missing, faults), set(map(plain_name, table.header))
    ids = reader.ids(columns.id)
    is_by_coupon = bool(columns.own_coupon or columns.issued_coupons)
    if not (is_by_coupon or columns.recruiter):
        is_by_coupon = "recruiterid" not in names and "owncoupon" in names
    if is_by_coupon:
        recruiters = reader.by_coupon(
            ids, columns.own_coupon or "own.coupon", columns.issued_coupons or ["coupon*"]
        )
    else:
        recruiters = reader.by_recruiter(ids, columns.recruiter or "recruiter.id")
    people = list(
        map(
            Respondent,
            ids,
            recruiters,
            reader.degrees(columns.degree),
            reader.labels(columns.outcome),
        )
    )
    rows = dict(zip(ids, reader.numbers, strict=True))
    faults["before_recruiter"] += sum(
        rows[x.id] < rows[x.recruiter_id] for x in people if x.recruiter_id
    )
    try:
        in_wave_order(people)
    except Cycle as cycle:
        numbers = ", ".join(map(str, sorted(rows[id] for id in cycle.ids)[:50]))
        if len(cycle.ids) == 1:
            raise broken(
                f"row {numbers}", "This respondent is their own recruiter, a cycle."
            ) from None
        raise broken(f"rows {numbers}", "These recruited one another in a cycle.") from None
    return people, faults, remarks
