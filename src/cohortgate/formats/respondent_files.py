"""Reads respondents from any CSV, linked by a column of recruiters or by columns of coupons."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatch

from cohortgate.formats.csv_rows import BYTE_ORDER_MARK, unguarded
from cohortgate.formats.tables import Table, plain_name, read_table
from cohortgate.formats.text_files import WHOLE_FILE, Remark, broken, composed, decode
from cohortgate.instruments.scalars import number_of
from cohortgate.sampling.chains import Cycle, Respondent, in_wave_order

MISSING = ("NA", "N/A", "#N/A", "NaN", "NULL", ".")
_SEED_MARKS = ("seed", "0", "-1", "none")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_MOST_NAMED = 50
# How a field study's wide export starts, until another program saves it.
_OWN_EXPORT = BYTE_ORDER_MARK + b'"id","recruiter.id","network.size","wave","seed","interview.'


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
        names = get_close_matches(name, table.header, 10, 0)
        which = "It has" if len(names) == len(table.header) else "The nearest are"
        raise broken("the header", f"There is no column `{name}`. {which}: {', '.join(names)}")
    return found[0]


def _label(cell: str) -> str:
    """A column with gaps comes out of many programs as `12.0`. But `12,000` is not 12."""
    return re.sub(r"^(-?\d+)[.,](?!000$)0+$", r"\1", composed(cell))


class _Reader:
    def __init__(self, table: Table, missing: Sequence[str], faults: Counter[str]) -> None:
        self._table, self._faults, self._missing = table, faults, missing
        self.numbers = [number for number, _ in table.rows]

    def _where(self, row: int, name: str) -> str:
        return f'row {self.numbers[row]}, column "{name}"'

    def cells(self, name: str) -> list[str]:
        at = _index(self._table, name)
        return [row[at] for _, row in self._table.rows]

    def _labels(self, cells: Iterable[str], marks: Sequence[str] = MISSING) -> list[str | None]:
        absent = {_label(mark).casefold() for mark in ("", *marks, *self._missing)}
        return [None if label.casefold() in absent else label for label in map(_label, cells)]

    def outcomes(self, name: str, remarks: list[Remark]) -> list[str | None]:
        cells = self.cells(name)
        labels = self._labels(cells, () if self._missing else MISSING)
        marked = [row for row, label in enumerate(labels) if label is None and cells[row]]
        if marked and "" in cells and not self._missing:
            message = (
                f"`{cells[marked[0]]}` was read as no value, like the empty cells. "
                "If it is a value, name what stands for none."
            )
            remarks.append(Remark(self._where(marked[0], name), message))
        return labels

    def ids(self, name: str) -> list[str]:
        rows: dict[str, int] = {}
        # A code such as 99 stands for no answer, and is an id like any other.
        absent = {x.casefold() for x in ("", *MISSING, *self._missing) if not x.isdigit()}
        for row, id in enumerate(map(_label, self.cells(name))):
            if id.casefold() in absent:
                raise broken(self._where(row, name), "The id is missing.")
            if rows.setdefault(id, row) != row:
                message = f"Row {self.numbers[rows[id]]} has this id too."
                raise broken(self._where(row, name), message)
        return list(rows)

    def degrees(self, name: str) -> list[float | None]:
        degrees: list[float | None] = []
        for row, cell in enumerate(self._labels(self.cells(name))):
            # Without a comma for the separator, `1.200` could be either too.
            marks = "," if self._table.separator != ";" else ",."
            if cell and re.fullmatch(rf"[1-9]\d{{0,2}}[{marks}]\d{{3}}", cell):
                message = f"`{cell}` could be thousands or a fraction. Write it without that mark."
                raise broken(self._where(row, name), message)
            number = number_of(cell.replace(",", ".")) if cell else None
            if cell and number is None:
                raise broken(self._where(row, name), f"`{cell[:40]}` is no network size.")
            degrees.append(None if number is None else float(number))
        return degrees

    def by_recruiter(self, ids: Sequence[str], name: str) -> list[str | None]:
        known, named = set(ids), self._labels(self.cells(name))
        unknown = (x for x in named if x and x not in known and x.casefold() not in _SEED_MARKS)
        self._faults["unknown_recruiter"] += sum(1 for _ in unknown)
        return [each if each in known else None for each in map(_label, self.cells(name))]

    def _coupons(self, cells: Iterable[str]) -> list[str | None]:
        return [x and x.upper() for x in self._labels(cells, (*MISSING, *_SEED_MARKS))]

    def by_coupon(self, ids: Sequence[str], own: str, patterns: Sequence[str]) -> list[str | None]:
        used, columns = self._coupons(self.cells(own)), set[int]()
        others = dict(enumerate(self._table.header))
        del others[_index(self._table, own)]
        for pattern in patterns:
            like = [at for at, x in others.items() if fnmatch(x.lower(), pattern.lower())]
            if "*" in pattern and not like:
                raise broken("the header", f"No column of coupons given matches `{pattern}`.")
            columns.update(like if "*" in pattern else [_index(self._table, pattern)])
        holders: dict[str, set[str]] = defaultdict(set)
        for at in columns:
            issued = self._coupons(row[at] for _, row in self._table.rows)
            for id, coupon in zip(ids, issued, strict=True):
                if coupon:
                    holders[coupon].add(id)
        issuers = {coupon: min(given) for coupon, given in holders.items() if len(given) == 1}
        times = Counter(x for x in used if x in issuers)
        self._faults.update(
            coupon_issued_twice=len(holders) - len(issuers),
            unknown_coupon=sum(x not in holders for x in used if x),
            coupon_used_twice=times.total() - len(times),
        )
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


def _without_footer(table: Table, remarks: list[Remark]) -> Table:
    """A total or a footnote under the table would count as a seed."""
    rows, times = list(table.rows), Counter(cell for _, cells in table.rows for cell in cells)
    while rows:
        first, *rest = filter(None, rows[-1][1])
        if times[first] > 1 or (rest and not _TOTAL.fullmatch(first)):
            break
        remarks.append(Remark(f"row {rows.pop()[0]}", "This is no respondent, and is left out."))
    return replace(table, rows=rows)


def _check_no_cycle(people: Sequence[Respondent], rows: Mapping[str, int]) -> None:
    try:
        in_wave_order(people)
    except Cycle as cycle:
        first, *rest = sorted(rows[id] for id in cycle.ids)
        if not rest:
            message = "This respondent is their own recruiter, a cycle."
            raise broken(f"row {first}", message) from None
        named = ", ".join(map(str, [first, *rest][:_MOST_NAMED]))
        more = f" and {len(cycle.ids) - _MOST_NAMED} more" if len(cycle.ids) > _MOST_NAMED else ""
        raise broken(f"rows {named}{more}", "These recruited one another in a cycle.") from None


def read_respondents(
    content: bytes, columns: Columns, encoding: str | None = None, missing: Sequence[str] = ()
) -> tuple[list[Respondent], Counter[str], list[Remark]]:
    """The respondents, how often each rule mended something, and any guess. Raises BrokenFile.

    `missing` adds to MISSING, but a number stays an id. For the outcome, where `NA` can be a value,
    it replaces it.
    """
    faults, remarks = Counter[str](), list[Remark]()
    table = _without_footer(_table(decode(content, encoding, remarks), columns), remarks)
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
    if content.startswith(_OWN_EXPORT) and not missing:
        outcomes = [unguarded(cell) or None for cell in reader.cells(columns.outcome)]
    else:
        outcomes = reader.outcomes(columns.outcome, remarks)
    people = list(map(Respondent, ids, recruiters, reader.degrees(columns.degree), outcomes))
    rows = dict(zip(ids, reader.numbers, strict=True))
    faults["before_recruiter"] += sum(
        rows[x.id] < rows[x.recruiter_id] for x in people if x.recruiter_id
    )
    _check_no_cycle(people, rows)
    return people, faults, remarks
