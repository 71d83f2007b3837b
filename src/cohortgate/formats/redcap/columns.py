"""A dictionary's columns, and its rows as named cells."""

from collections.abc import Sequence
from dataclasses import dataclass

from cohortgate.formats.tables import Table, plain_name
from cohortgate.formats.text_files import Remark, broken

# Our name for each, its header in a download, and its name in REDCap's API.
COLUMNS = {
    "name": ("Variable / Field Name", "field_name"),
    "form": ("Form Name", "form_name"),
    "header": ("Section Header", "section_header"),
    "type": ("Field Type", "field_type"),
    "label": ("Field Label", "field_label"),
    "choices": ("Choices, Calculations, OR Slider Labels", "select_choices_or_calculations"),
    "note": ("Field Note", "field_note"),
    "validation": (
        "Text Validation Type OR Show Slider Number",
        "text_validation_type_or_show_slider_number",
    ),
    "minimum": ("Text Validation Min", "text_validation_min"),
    "maximum": ("Text Validation Max", "text_validation_max"),
    "identifier": ("Identifier?", "identifier"),
    "logic": ("Branching Logic (Show field only if...)", "branching_logic"),
    "required": ("Required Field?", "required_field"),
    "alignment": ("Custom Alignment", "custom_alignment"),
    "number": ("Question Number (surveys only)", "question_number"),
    "matrix": ("Matrix Group Name", "matrix_group_name"),
    "ranking": ("Matrix Ranking?", "matrix_ranking"),
    "annotation": ("Field Annotation", "field_annotation"),
}
MOST_COLUMNS = 200
_NEEDED = ("name", "form", "type", "label")
# Without one of these, answers would be taken or shown that the file would have kept back.
_TELLING = ("choices", "identifier", "logic", "required")
_BY_HEADER = {plain_name(x): name for name, headers in COLUMNS.items() for x in headers} | {
    "variablename": "name",
    "choicesorcalculations": "choices",
    "textvalidationtype": "validation",
}
# `NA` is no value of these, so there it shows that R wrote the file.
_NEVER_NA = ("identifier", "logic", "required", "validation", "minimum", "alignment", "ranking")


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    cells: dict[str, str]
    others: dict[str, str]
    """The filled cells of columns that REDCap does not have, by header."""

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def where(self, column: str | None = None) -> str:
        if column is None:
            return f"row {self.number} ({self['name']})"
        return f'row {self.number}, column "{COLUMNS[column][0]}"'


def is_header(cells: Sequence[str]) -> bool:
    return len({_BY_HEADER.get(plain_name(cell)) for cell in cells[:MOST_COLUMNS]} - {None}) >= 3


def _columns(header: Sequence[str], remarks: list[Remark]) -> list[str | None]:
    found = [_BY_HEADER.get(plain_name(cell)) for cell in header]
    order = list(COLUMNS)
    for index, name in enumerate(found):
        if name is not None and name in found[:index]:
            raise broken(f"the header, column {index + 1}", f"`{header[index]}` is there twice.")
    # R puts a column of row numbers first.
    shift = next(index - order.index(name) for index, name in enumerate(found) if name)
    in_order = all(order.index(name) == at - shift for at, name in enumerate(found) if name)
    for index, name in enumerate(found):
        usual = order[index - shift] if in_order and 0 <= index - shift < len(order) else None
        where = f"the header, column {index + 1}"
        if name is None and usual is not None:
            found[index] = usual
            message = f'`{header[index][:60]}` is taken for "{COLUMNS[usual][0]}", by its place.'
            remarks.append(Remark(where, message))
        elif name is None and header[index]:
            message = f"`{header[index][:60]}` is no column of REDCap's. It is kept in `meta`."
            remarks.append(Remark(where, message))
    for name in (*_NEEDED, *_TELLING):
        if name not in found:
            remark = Remark("the header", f'The column "{COLUMNS[name][0]}" is missing.')
            if name in _NEEDED:
                raise broken(*remark)
            remarks.append(remark)
    return found


def rows_of(table: Table, remarks: list[Remark]) -> list[Row]:
    columns = _columns(table.header, remarks)
    if table.cut_at is not None and table.rows:
        where = f'row {table.rows[-1][0]}, column "{table.header[table.cut_at][:60]}"'
        raise broken(where, "The file seems to be cut off here. If it is whole, end this line.")
    telling = [index for index, name in enumerate(columns) if name in _NEVER_NA]
    by_r = any(cells[index] == "NA" for _, cells in table.rows for index in telling)
    rows = []
    for number, cells in table.rows:
        named = zip(columns, table.header, cells, strict=True)
        filled = [each for each in named if each[2] and not (by_r and each[2] == "NA")]
        known = {name: cell for name, _, cell in filled if name}
        others = {header: cell for name, header, cell in filled if not name and header}
        if known:
            rows.append(Row(number, known, others))
    return rows
