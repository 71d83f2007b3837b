import csv
import io
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cohortgate.formats.csv_rows import csv_lines
from tests.exports.reading import MANUAL

ROWS = st.lists(st.lists(st.text("=+-@ \t\r\n,;\"a(|'"), min_size=1, max_size=3), max_size=3)


def read(content, separator=","):
    return list(csv.reader(io.StringIO(content.decode(), newline=""), delimiter=separator))


@pytest.mark.parametrize("start", ["=", "+", "-", "@", "\t", "\r", " =", "＝"])
def test_text_that_starts_like_a_formula_gets_an_apostrophe(start):
    assert read(csv_lines([[f"{start}A1"]])) == [[f"'{start}A1"]]


def test_a_negative_number_stays_a_number_and_ordinary_text_is_untouched():
    assert csv_lines([[-1, -2.5, 'a-b, "c"; d\ne']]) == b'-1,-2.5,"a-b, ""c""; d\ne"\r\n'


@pytest.mark.parametrize("text", ["-1", "-2.5", "Take:\n- tea\n- milk (warm)", "low;-3"])
def test_a_negative_number_in_text_and_the_dash_of_a_list_are_left_alone(text):
    assert read(csv_lines([[text]])) == [[text]]


@pytest.mark.parametrize("start", [";", "\n", ";" + " " * 20])
@pytest.mark.parametrize("call", ["-SUM(A1)", "+cmd |' /C calc'!A0", "-" + "1+" * 200 + "B!A1"])
def test_a_sign_that_leads_to_a_call_gets_an_apostrophe_inside_a_text_too(start, call):
    assert read(csv_lines([[f"a{start}{call}"]])) == [[f"a{start}'{call}"]]


@given(ROWS, st.sampled_from(",;"))
def test_no_cell_can_call_anything_whichever_separator_the_reader_expects(rows, separator):
    cells = [cell for row in read(csv_lines(rows), separator) for cell in row]

    calling = r" *([=@]|[-+][^\r\n;]*(a\(|\|))" if separator == ";" else r" *[-+=@]"
    assert [cell for cell in cells if re.match(calling, cell)] == []


@settings(max_examples=500)
@given(ROWS)
def test_the_manuals_pattern_takes_off_exactly_the_apostrophes_that_were_added(rows):
    assert [list(map(MANUAL["unguarded"], row)) for row in read(csv_lines(rows))] == rows
