import io
from datetime import datetime

import pandas as pd
import pytest

from tests.exports.diary import answer, question, repeating, save
from tests.exports.reading import Exports
from tests.story.steps import run
from tests.surveys.building import CHOICES, UNKNOWN_ID, create_survey, item

pytestmark = pytest.mark.usefixtures("diary")

BOXES = ("drinks___tea", "drinks___milk", "drinks___other", "drinks__shown")
TEXTS = (
    *("=1+1", "+cmd|' /C calc'!A0", "-2+3", "@SUM(A1)", "\t=1", "'=1", "a;=1", "a;'=1"),
    *('say "hi", twice', "one\r\n- two\n=3", "007", "NA", "null", "-5", " spaced ", "1e5"),
)


def answers_in(row):
    return {k: v for k, v in row.items() if not k.startswith(("response.", "participant."))}


def leaves(items):
    """The items by linkId, without their nesting."""
    return {
        link_id: value
        for each in items
        for link_id, value in {each["linkId"]: each, **leaves(each.get("item", ()))}.items()
    }


def test_pandas_reads_the_wide_file_to_the_values_stored(exports):
    assert list(answers_in(exports.wide()[0]).items()) == [
        *{"naps": 1, "side": "left"}.items(),
        *zip(BOXES, (1, 0, "Cocoa", 1), strict=True),
        *{"wakings": 0, "change": -1.25, "rest": 7, "bedtime": "22:30:00"}.items(),
        *{"born": "1951-02-03", "pension": 0, "pension__shown": 1}.items(),
        *{"woke": "2030-01-31T06:15:00+01:00", "email": "ana@example.org"}.items(),
        *{"phone": "+12065550100", "town": "Åre 山", "quiet": 1, "quiet__shown": 1}.items(),
        *{"pill__1": "Zinc", "pill__1__shown": 1, "pill__3": None, "pill__3__shown": 1}.items(),
        *{"dose__1_1": 0.5, "dose__1_1__shown": 1, "dose__1_2": 1e-7}.items(),
        *{"dose__1_2__shown": 1, "dose__3_1": 2, "dose__3_1__shown": 1}.items(),
    ]


def test_pandas_needs_no_option_to_read_numbers_as_numbers(exports):
    table = pd.read_csv(io.BytesIO(exports.content("WIDE")))

    assert table.columns[0] == "response.id"
    assert (list(table["wakings"]), table["change"].sum()) == ([0, 2, 7], -1.25)


def test_a_row_starts_with_the_facts_of_its_response(server, exports):
    row = exports.wide()[1]

    [stored] = server.sql(
        "SELECT study_id, r.* FROM responses r JOIN enrollments USING (user_id) WHERE r.id = $1",
        row["response.id"],
    )
    assert str(stored["user_id"]) == server.user_id("ben")
    assert (row["participant.study_id"], row["participant.site"]) == (stored["study_id"], "north")
    assert (row["response.status"], row["response.completed_at"]) == ("in_progress", None)
    assert datetime.fromisoformat(row["response.updated_at"]) == stored["updated_at"]


def test_the_codebook_describes_every_column_in_order(exports):
    book = exports.codebook()

    def entry(column, *names):
        return [book[column][name] for name in names]

    assert list(book) == list(exports.wide()[0])
    assert entry("side", "type", "section", "codes") == [
        *("choice", "night", "left, Left | right, Right")
    ]
    assert entry("drinks___tea", "key", "choice", "label", "condition") == [
        *("drinks", "tea", "What do you drink at night?: Tea", 'naps EQUALS "true"')
    ]
    assert entry("change", "type", "minimum", "maximum", "unit") == ["decimal", "-9", "9", "kg"]
    assert entry("dose__1_2", "key", "repetition", "section") == ["dose", "1_2", "pills/doses"]
    assert entry("quiet", "condition", "identifying") == ["town ANSWERED", "0"]
    assert entry("born", "type", "identifying") == ["date", "1"]


def test_the_long_file_has_a_row_for_each_question_box_and_repetition(exports):
    rows = exports.long()
    rows = [row for row in rows if row["response.id"] == rows[0]["response.id"]]

    assert [(x["key"], x["repetition"] or x["choice"], x["value"]) for x in rows] == [
        *(("naps", None, "1"), ("side", None, "left"), ("drinks", "tea", "1")),
        *(("drinks", "milk", "0"), ("drinks", "other", "Cocoa"), ("wakings", None, "0")),
        *(("change", None, "-1.25"), ("rest", None, "7"), ("bedtime", None, "22:30:00")),
        *(("born", None, "1951-02-03"), ("pension", None, "0")),
        *(("woke", None, "2030-01-31T06:15:00+01:00"), ("email", None, "ana@example.org")),
        *(("phone", None, "+12065550100"), ("town", None, "Åre 山"), ("quiet", None, "1")),
        *(("pill", "1", "Zinc"), ("pill", "3", None), ("dose", "1_1", "0.5")),
        *(("dose", "1_2", "1e-07"), ("dose", "3_1", "2")),
    ]
    assert {(x["state"], x["language"]) for x in rows} == {("answered", "en"), ("unanswered", None)}


def test_a_questionnaire_response_nests_typed_answers_as_the_survey_does(exports, diary):
    def given(link_id, *answers):
        return {"linkId": link_id, "answer": list(answers)}

    def group(link_id, *items):
        return {"linkId": link_id, "item": list(items)}

    def coded(code, display):
        return {"valueCoding": {"code": code, "display": display}}

    def dose(number):
        return group("doses", given("dose", {"valueDecimal": number}))

    ana, ben, _ = exports.fhir()

    assert (ana["status"], ben["status"]) == ("completed", "in-progress")
    assert ana["questionnaire"] == f"urn:uuid:{diary['id']}"
    assert ana["subject"]["identifier"]["value"] == exports.wide()[0]["participant.study_id"]
    drinks = (coded("tea", "Tea"), coded("other", "Something else"), {"valueString": "Cocoa"})
    assert ana["item"] == [
        given("naps", {"valueBoolean": True}),
        group("night", given("side", coded("left", "Left")), given("drinks", *drinks)),
        given("wakings", {"valueInteger": 0}),
        given("change", {"valueDecimal": -1.25}),
        given("rest", {"valueInteger": 7}),
        given("bedtime", {"valueTime": "22:30:00"}),
        given("born", {"valueDate": "1951-02-03"}),
        given("pension", {"valueBoolean": False}),
        given("woke", {"valueDateTime": "2030-01-31T06:15:00+01:00"}),
        given("email", {"valueString": "ana@example.org"}),
        given("phone", {"valueString": "+12065550100"}),
        given("town", {"valueString": "Åre 山", "item": [given("quiet", {"valueBoolean": True})]}),
        group("pills", given("pill", {"valueString": "Zinc"}), dose(0.5), dose(1e-7)),
        group("pills", {"linkId": "pill"}, dose(2)),
    ]


def test_unticked_unanswered_and_never_shown_are_told_apart_in_every_format(exports):
    wide, long, fhir = exports.wide(), exports.long(), exports.fhir()

    assert [[row[name] for name in BOXES] for row in wide] == [
        [1, 0, "Cocoa", 1],
        [None, None, None, 1],
        [None, None, None, 0],
    ]
    assert [row["dose__1_1__shown"] for row in wide] == [1, 0, 0]
    assert [x["state"] for x in long if x["key"] == "drinks"] == [
        *("answered", "answered", "answered", "unanswered", "not_shown")
    ]
    assert [leaves(x["item"]).get("drinks") for x in fhir[1:]] == [{"linkId": "drinks"}, None]


def test_ticking_nothing_is_an_answer_in_every_format(server):
    survey = create_survey(server["admin"], item("drinks", CHOICES))
    save(server, "ana", survey, answer("drinks", choices=[{"code": "tea", "boolValue": False}]))
    save(server, "ben", survey, answer("drinks", choices=[]))
    exports = Exports(server, "admin", survey)

    assert [list(answers_in(row).values()) for row in exports.wide()] == [[0, 0, None]] * 2
    assert {row["state"] for row in exports.long()} == {"answered"}
    for [drinks] in (resource["item"] for resource in exports.fhir()):
        assert "answer" not in drinks
        assert drinks["extension"][0]["url"].endswith("/none-ticked")


def test_text_stays_text_in_a_spreadsheet_and_comes_back_as_it_was_written(server):
    notes = repeating("notes", question("note", "TEXT", text="=HYPERLINK(A1)"))
    survey = create_survey(server["admin"], notes)
    save(server, "ana", survey, *(answer("note", n, textValue=x) for n, x in enumerate(TEXTS, 1)))
    exports = Exports(server, "admin", survey)

    [row] = exports.wide()
    assert tuple(row[f"note__{n}"] for n in range(1, len(TEXTS) + 1)) == TEXTS
    assert tuple(x["value"] for x in exports.long() if x["key"] == "note") == TEXTS
    assert exports.codebook()["note__1"]["label"] == "=HYPERLINK(A1)"
    for format in ("WIDE", "LONG", "CODEBOOK"):
        raw = pd.read_csv(io.BytesIO(exports.content(format)), header=None, dtype=str)
        assert {x for x in raw.stack().dropna() if x.startswith(tuple("=+-@\t\r"))} <= {"-5"}


def test_keys_that_look_like_made_up_names_get_columns_of_their_own(server):
    keys = ("drinks___tea", "response.id")
    items = (item("drinks", CHOICES), *(question(key, "INTEGER") for key in keys))
    survey = create_survey(server["admin"], *items)
    numbers = (answer(key, numberValue=40 + n) for n, key in enumerate(keys))
    response = save(server, "ana", survey, answer("drinks", choices=[{"code": "tea"}]), *numbers)

    [row] = Exports(server, "admin", survey).wide()

    assert (row["drinks___tea"], row["drinks___tea_2"]) == (40, 1)
    assert (row["response.id"], row["response.id_2"]) == (response, 41)


def test_each_response_to_a_repeatable_survey_is_a_row_with_its_present_answers(server):
    survey = create_survey(server["admin"], question("hours", "INTEGER"), isRepeatable=True)
    first = save(server, "ana", survey, answer("hours", numberValue=5))
    save(server, "ana", survey, answer("hours", numberValue=6))
    save(server, "ana", survey, answer("hours", numberValue=9), responseId=first)

    rows = Exports(server, "admin", survey).wide()

    assert [(row["response.number"], row["hours"]) for row in rows] == [(1, 9), (2, 6)]


def test_without_responses_the_files_have_their_headers_only(server):
    survey = create_survey(server["admin"], repeating("pills", question("pill", "TEXT")))
    exports = Exports(server, "admin", survey)

    assert exports.ids() == []
    assert exports.content("WIDE").endswith(b'"pill__1","pill__1__shown"\r\n')


def test_a_draft_and_an_unknown_survey_have_no_export_and_no_summary(server):
    for id in (create_survey(server["admin"], isDraft=True)["id"], UNKNOWN_ID):
        for name in ("ExportResponses", "SurveySummary"):
            assert run(server["admin"], name, surveyId=id) is None


@pytest.mark.parametrize(
    ("format", "ending", "kind"),
    [
        ("LONG", "long.csv", "text/csv; charset=utf-8"),
        ("FHIR", "ndjson", "application/fhir+ndjson"),
    ],
)
def test_a_file_is_an_attachment_named_after_its_survey(server, exports, format, ending, kind):
    headers = server[None].http.get(exports.link(format)).headers

    assert (headers["content-type"], headers["cache-control"]) == (kind, "no-store")
    assert headers["content-disposition"].startswith(
        f'attachment; filename="sleep-diary-v1.{ending}"'
    )
