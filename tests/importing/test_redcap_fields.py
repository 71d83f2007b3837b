import pytest

from cohortgate.instruments.model import Limits
from tests.importing.files import SLEEP_FIELDS, dictionary, field, items_of, read, warnings_at

NAME = field("name", identifier="y")


def one(type="text", **cells):
    found = read(dictionary(NAME, field("q", type, **cells)))
    return items_of(found)["q"], warnings_at(found, "row 3 (q)")


def test_a_form_is_a_section_and_a_header_one_inside_it():
    found = read(dictionary(*SLEEP_FIELDS))

    assert [(x.key, x.parent) for x in found.instrument.items][:7] == [
        ("sleep", None),
        ("name", "sleep"),
        ("naps_section", "sleep"),
        ("naps", "naps_section"),
        ("length", "naps_section"),
        ("night", None),
        ("drinks", "night"),
    ]
    assert (found.question_count, found.condition_count) == (7, 2)
    assert [x.key for x in found.instrument.items if x.required] == ["naps", "since"]
    assert [x.key for x in found.instrument.items if x.is_identifying] == ["name"]


@pytest.mark.parametrize(
    ("cells", "kind", "limits"),
    [
        ({"validation": "integer", "min": "-5"}, "integer", Limits(minimum="-5")),
        (
            {"validation": "number_2dp_comma_decimal", "max": "1,5"},
            "decimal",
            Limits(maximum="1.5", decimal_places=2),
        ),
        ({"validation": "date_mdy", "max": "today"}, "date", Limits(maximum="today")),
        ({"validation": "date_ymd", "min": "1/31/2020"}, "date", Limits(minimum="2020-01-31")),
        (
            {"validation": "datetime_dmy", "min": "2020-01-31 9:30"},
            "date_time",
            Limits(minimum="2020-01-31T09:30Z"),
        ),
        ({"validation": "date_ymd", "min": "2020/1/2"}, "date", Limits(minimum="2020-01-02")),
        ({"validation": "date_ymd", "min": "2 Jan 2020"}, "date", Limits(minimum="2020-01-02")),
        ({"validation": "time", "min": "6:00"}, "time", Limits(minimum="06:00")),
        ({"validation": "email"}, "email", Limits()),
        ({"validation": "phone_australia"}, "phone", Limits()),
        ({"validation": "zipcode"}, "text", Limits(pattern=r"\d{5}(-\d{4})?")),
        ({"type": "slider"}, "scale", Limits(minimum="0", maximum="100")),
        ({"type": "truefalse"}, "bool", Limits()),
    ],
)
def test_a_validation_gives_the_type_and_its_limits(cells, kind, limits):
    item, warnings = one(**cells)
    assert (item.question_type, item.limits, warnings) == (kind, limits, "")


@pytest.mark.parametrize(
    "cell",
    [
        "00, No | -3, Yes, often | notCertain,",
        "00,No|-3,<b>Yes</b>, often|notCertain, |",
        r"00, No \n -3, Yes, often \n notCertain,",
        "00, No\n -3, Yes, often\nnotCertain,",
    ],
)
def test_choices_keep_their_codes_however_they_are_parted(cell):
    item, warnings = one("radio", choices=cell)

    labels = {choice.code: choice.text["en"] for choice in item.choices}
    assert (labels, warnings) == ({"00": "No", "-3": "Yes, often", "notCertain": "notCertain"}, "")


@pytest.mark.parametrize(
    ("cells", "kind", "source"),
    [
        ({"type": "calc", "choices": "[a] * 2"}, "calculation", "[a] * 2"),
        ({"annotation": "@CALCTEXT(1)"}, "calculation", "@CALCTEXT(1)"),
        ({"type": "file"}, "file", ""),
        ({"type": "sql", "choices": "select 1"}, "value_set", "select 1"),
        ({"choices": "BIOPORTAL:ICD10"}, "value_set", "BIOPORTAL:ICD10"),
        ({"type": "dropdown"}, "other", ""),
        ({"annotation": "@HIDDEN-SURVEY"}, "other", "@HIDDEN-SURVEY"),
        ({"logic": "[event-name] = 'a'"}, "condition", "[event-name] = 'a'"),
    ],
)
def test_what_cannot_run_is_marked_with_its_source_and_is_optional(cells, kind, source):
    item, warnings = one(required="y", **cells)

    assert [(mark.kind, mark.source) for mark in item.unsupported] == [(kind, source)]
    assert (item.required, warnings) == (False, item.unsupported[0].reason)


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        ({"validation": "site_mrn"}, "site_mrn"),
        ({"validation": "date_ymd", "min": "1/2/2020"}, "1/2/2020"),
        ({"validation": "number", "max": "1,500"}, "1,500"),
        ({"validation": "integer", "max": "[name]"}, "[name]"),
        ({"type": "radio", "choices": "1, A | 1, B"}, "1, B"),
        ({"type": "radio", "choices": "1, A | 2 B"}, "2 B"),
        ({"type": "radio", "choices": "1, A", "ranking": "y"}, "ranking"),
        ({"label": "Hello [name:value]"}, "[name:value]"),
        ({"label": "Name: {name}"}, "embedded"),
        ({"annotation": "@MAXCHECKED=2 @LOCAL_TAG2"}, "@MAXCHECKED, @LOCAL_TAG2"),
    ],
)
def test_nothing_is_dropped_or_guessed_in_silence(cells, named):
    assert named in one(**cells)[1]


@pytest.mark.parametrize(
    ("least", "most", "labels", "fate"),
    [
        ("1", "10", {"1": "Low", "5": "Some", "10": "High"}, "`Some` stands at 5"),
        ("0", "1", {"0": "Low", "1": "High"}, "`Some` is left out"),
    ],
)
def test_a_slider_with_no_middle_point_is_imported(least, most, labels, fate):
    item, warnings = one("slider", choices="Low | Some | High", min=least, max=most)

    assert {choice.code: choice.text["en"] for choice in item.choices} == labels
    assert fate in warnings


def test_a_field_that_redcap_hides_with_the_one_that_embeds_it_is_optional():
    holder = field("box", "descriptive", label="{why}", logic="[name] <> ''")
    found = read(dictionary(NAME, holder, field("why", required="y")))

    assert not items_of(found)["why"].required
    assert "`box`" in warnings_at(found, "row 4")


@pytest.mark.parametrize(
    ("label", "text"),
    [
        ("<p>One&nbsp;<b>two</b></p><p>three</p>", "One two\nthree"),
        ("<script>alert(1)</script>Safe", "Safe"),
        ('<a href="https://example.org">More</a>', "More (https://example.org)"),
        ("10<sup>9</sup>/L on the 1<sup>st</sup> of 12", "10^9/L on the 1st of 12"),
        ("a < b and c > d", "a < b and c > d"),
        pytest.param(f"<b>&#{'9' * 5000};</b>", f"&#{'9' * 5000};", id="an endless number"),
    ],
)
def test_a_label_becomes_plain_text_and_meta_keeps_the_original(label, text):
    item, _ = one(label=label)
    assert (item.text["en"], item.meta.get("redcap", {}).get("label", text)) == (text, label)


def test_pictures_in_choices_do_not_go_in_silence():
    found = read(dictionary(NAME, field("q", "radio", choices='1, <img src="smile.png">')))
    assert "HTML (1)" in warnings_at(found, "the file")


def test_without_any_identifier_flag_what_could_identify_is_marked_with_one_warning():
    kinds = ["", "date_ymd", "datetime_ymd", "email", "phone", "integer", "time"]
    found = read(dictionary(*(field(f"q{n}", validation=x) for n, x in enumerate(kinds))))

    assert [x.is_identifying for x in found.instrument.items[1:]] == [True] * 5 + [False] * 2
    [warning] = found.warnings
    assert "marks no identifiers" in warning.message
