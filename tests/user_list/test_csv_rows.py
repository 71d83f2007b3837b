import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohortgate.formats.csv_rows import csv_lines

ROWS = st.lists(st.lists(st.text('=+-@ \t\r\n,;"a'), min_size=1, max_size=3), max_size=3)


def read(content, separator=","):
    return list(csv.reader(io.StringIO(content.decode(), newline=""), delimiter=separator))


@pytest.mark.parametrize("start", ["=", "+", "-", "@", "\t", "\r", " =", "＝"])
def test_text_that_starts_like_a_formula_gets_an_apostrophe(start):
    assert read(csv_lines([[f"{start}1"]])) == [[f"'{start}1"]]


def test_a_negative_number_stays_a_number_and_ordinary_text_is_untouched():
    assert csv_lines([[-1, -2.5, 'a-b, "c"; d\ne']]) == b'-1,-2.5,"a-b, ""c""; d\ne"\r\n'


@given(ROWS, st.sampled_from(",;"))
def test_no_cell_is_a_formula_whichever_separator_the_reader_expects(rows, separator):
    cells = [cell for row in read(csv_lines(rows), separator) for cell in row]

    assert [cell for cell in cells if cell.lstrip(" ").startswith(tuple("=+-@"))] == []


@given(ROWS)
def test_nothing_but_apostrophes_is_added(rows):
    assert [[cell.replace("'", "") for cell in row] for row in read(csv_lines(rows))] == rows
