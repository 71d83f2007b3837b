import pytest

from cohortgate.formats.text_files import BrokenFile
from tests.estimates.samples import HEADER, ROWS, file_of, from_file, notes, read

PLAIN = file_of(*ROWS).decode()


def refusal(content, **options):
    with pytest.raises(BrokenFile) as caught:
        read(content, **options)
    return str(caught.value)


def outcomes(*cells, **options):
    rows = (f"{n},seed,2,{cell}" for n, cell in enumerate(cells, 1))
    respondents, _, remarks = read(file_of(*rows), **options)
    return [x.outcome for x in respondents], list(map(str, remarks))


SAVED = {
    "a byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(";8;", ";8,0;").encode(),
    "Windows line ends and empty rows": PLAIN.replace("\n", "\r\n,,,\r\n").encode(),
    "a title": f"Street count\n\n{PLAIN}".encode(),
    "spaces": PLAIN.replace(",", " , ").encode(),
    "other spellings of the names": file_of(*ROWS, header="ID,Recruiter ID,network_size,Slept"),
    "ids as decimals": PLAIN.replace("2,1,4", "2,1.0,4").encode(),
    "R's row names": file_of(*(f'"{n}",{x}' for n, x in enumerate(ROWS)), header=f'"",{HEADER}'),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_saved_in_another_way_holds_the_same_respondents(way):
    assert read(SAVED[way]) == read(PLAIN.encode())


@pytest.mark.parametrize("last", ["Total,,27,", "Source: the night count", "```"])
def test_a_total_or_a_footnote_is_left_out_with_a_remark(last):
    respondents, _, [remark] = read(file_of(*ROWS, last))
    assert respondents == read(PLAIN.encode())[0]
    assert remark.where == "row 8"


def test_a_last_row_with_only_an_id_stays_if_it_recruited_somebody():
    assert read(file_of("2,1,4,out", "1,,,"))[0][0].recruiter_id == "1"


@pytest.mark.parametrize("mark", ["seed", "Seed", "", "NA", "0", "-1", "none"])
def test_each_usual_mark_makes_a_seed_without_a_note(mark):
    result = from_file(file_of(f"1,{mark},2,in", *ROWS[1:]))
    assert (result.seed_count, result.notes) == (1, [])


def test_zero_is_a_recruiter_where_somebody_has_that_id():
    assert read(file_of("0,,2,in", "1,0,2,out"))[0][1].recruiter_id == "0"


@pytest.mark.parametrize("stranger", ["99", '"1,000"'])
def test_a_recruit_of_somebody_unknown_is_a_seed_and_is_counted(stranger):
    result = from_file(file_of(*ROWS, f"7,{stranger},3,in", "8,7,3,out"))
    assert (result.seed_count, notes(result)) == (2, {"unknown_recruiter": 1})


def test_recruits_listed_before_their_recruiter_are_linked_and_counted():
    result = from_file(file_of(*ROWS[1:], ROWS[0]))
    assert result.estimates == from_file(PLAIN.encode()).estimates
    assert notes(result) == {"before_recruiter": 2}


def test_degrees_that_are_missing_zero_or_impossible_are_counted():
    sizes = ("", "NA", ".", "0", "-3", "1e30")
    result = from_file(file_of(*ROWS, *(f"x{n},1,{x},in" for n, x in enumerate(sizes))))
    assert notes(result) == {"missing_degree": 3, "zero_degree": 2, "impossible_degree": 1}


def test_only_the_usual_marks_mean_no_outcome():
    found = outcomes("NA", "n/a", "-1", "none", "0", "1.0", "00")
    assert found == ([None, None, "-1", "none", "0", "1", "00"], [])


def test_both_ways_to_write_an_accent_are_one_value():
    assert outcomes("caf\xe9", "cafe\u0301")[0] == ["caf\xe9"] * 2


def test_a_mark_beside_empty_cells_may_be_a_value_so_it_gets_a_remark():
    values, [remark] = outcomes("EU", "NA", "")
    assert values == ["EU", None, None]
    assert remark.startswith('row 3, column "slept": `NA` was read as no value')
    assert outcomes("EU", "NA", "", missing=[""]) == (["EU", "NA", None], [])


def test_a_named_mark_that_is_somebodys_id_keeps_them_and_their_recruits():
    respondents = read(file_of("99,seed,2,in", "100,99,4,99"), missing=["99"])[0]
    found = [(x.id, x.recruiter_id, x.outcome) for x in respondents]
    assert found == [("99", None, "in"), ("100", "99", None)]


def test_a_named_mark_counts_in_other_columns_and_a_degree_keeps_the_usual_ones():
    respondents = read(file_of("1,999,NA,NA", "2,1,999.0,999"), missing=["999"])[0]
    found = [(x.recruiter_id, x.degree, x.outcome) for x in respondents]
    assert found == [(None, None, "NA"), ("1", None, None)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("3,1,2,in", 'row 8, column "id": Row 4 has this id too.'),
        (",1,2,in", 'row 8, column "id": The id is missing.'),
        ("7,1,many,in", 'row 8, column "network.size": `many` is no network size.'),
        ("7,1,inf,in", 'row 8, column "network.size": `inf` is no network size.'),
        ('7,1,"1,200",in', 'row 8, column "network.size": `1,200` could be thousands or'),
        ("7,1,2,in,doors", "row 8, column 5: It has more cells"),
        ('7,1,2,"in', "row 8: A quotation mark"),
        ("7,7,2,in", "row 8: This respondent is their own recruiter"),
    ],
)
def test_a_bad_row_is_named(row, message):
    assert refusal(file_of(*ROWS, row)).startswith(message)


def test_a_cycle_names_its_rows_and_not_those_that_hang_from_it():
    content = b"A title\n" + file_of("tail,b,2,in", "a,c,2,in", *ROWS, "", "b,a,2,in", "c,b,2,in")
    assert refusal(content) == "rows 4, 12, 13: These recruited one another in a cycle."


def test_a_long_cycle_says_how_many_rows_it_leaves_unnamed():
    assert "50, 51 and 10 more: " in refusal(
        file_of(*(f"p{n},p{(n + 1) % 60},2,in" for n in range(60)))
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "It is empty"),
        (file_of(), "no rows below it"),
        (b"PK\x03\x04", "a workbook"),
        (b"a,b\n1,2\n", "No row near its top has a column named `id`"),
        (PLAIN.replace("slept", "sleep").encode(), "no column `slept`. It has: sleep, "),
        (PLAIN.replace("recruiter.id", "by").encode(), "no column `recruiter.id`"),
        (PLAIN.replace("slept", "slept,slept").encode(), "Several columns are named `slept`"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(content, message):
    assert message in refusal(content)
