import base64
import json

import pytest
import sqlalchemy as sa

from cohortgate.db.pagination import Listing, fetch_counts
from cohortgate.db.tables import answers, questions, responses, survey_items
from tests.harness.postgres import command

CODES = ["de", "en", "es", "fr", "it", "ja", "ru"]
PAGING = "$first: Int, $after: String, $last: Int, $before: String"
PASSED = "first: $first, after: $after, last: $last, before: $before"
INFO = "totalCount pageInfo { hasPreviousPage hasNextPage startCursor endCursor }"
LANGUAGES = f"""query ({PAGING}) {{
  languages({PASSED}) {{ {INFO} nodes {{ code }} edges {{ cursor node {{ code }} }} }}
}}"""
VERSIONS = f"""query ({PAGING}) {{
  consentTypes {{ nodes {{ name documents({PASSED}) {{ {INFO} nodes {{ version }} }} }} }}
}}"""


def summary(page):
    """The rows, after whether rows come before them, and before whether rows follow."""
    rows = [value for node in page["nodes"] for value in node.values()]
    return page["pageInfo"]["hasPreviousPage"], rows, page["pageInfo"]["hasNextPage"]


def languages(server, **paging):
    return server[None].query(LANGUAGES, **paging)["languages"]


def walk(server, size, cursor, end):
    pages = [languages(server, **{size: 3})]
    for _ in range(3):
        pages.append(languages(server, **{size: 3, cursor: pages[-1]["pageInfo"][end]}))
    assert [page["totalCount"] for page in pages] == [7, 7, 7, 7]
    return list(map(summary, pages))


def test_paging_forward_gives_each_row_once(shared):
    assert walk(shared, "first", "after", "endCursor") == [
        (False, ["de", "en", "es"], True),
        (True, ["fr", "it", "ja"], True),
        (True, ["ru"], False),
        (True, [], False),
    ]


def test_paging_backward_gives_each_row_once(shared):
    assert walk(shared, "last", "before", "startCursor") == [
        (True, ["it", "ja", "ru"], False),
        (True, ["en", "es", "fr"], True),
        (False, ["de"], True),
        (False, [], True),
    ]


def test_two_cursors_bound_a_page_on_both_sides(shared):
    whole = languages(shared, first=7)
    cursors = {edge["node"]["code"]: edge["cursor"] for edge in whole["edges"]}
    assert list(cursors) == CODES
    assert summary(whole) == (False, CODES, False)
    between = {"after": cursors["en"], "before": cursors["ja"]}
    assert summary(languages(shared, **between))[1] == ["es", "fr", "it"]
    assert summary(languages(shared, last=2, **between))[1] == ["fr", "it"]
    assert languages(shared, after=cursors["ja"], before=cursors["en"])["nodes"] == []


def test_an_empty_page_has_a_count_and_no_cursors(shared):
    page = languages(shared, first=0)
    assert (summary(page), page["totalCount"]) == ((False, [], True), 7)
    assert page["pageInfo"]["startCursor"] is page["pageInfo"]["endCursor"] is None


@pytest.mark.parametrize("paging", [{"first": -1}, {"last": -1}, {"first": 1, "last": 1}])
def test_an_impossible_size_is_refused(shared, paging):
    reply = shared[None].send(LANGUAGES, paging)
    assert (reply.data, reply.codes) == (None, ["BAD_USER_INPUT"])


def test_rows_added_or_removed_meanwhile_shift_no_page(demo):
    cursor = languages(demo, first=3)["pageInfo"]["endCursor"]
    demo.sql("INSERT INTO languages VALUES ('ar', 'A', 'A'), ('fi', 'F', 'F')")
    assert summary(languages(demo, first=3, after=cursor))[1] == ["fi", "fr", "it"]
    cursor = languages(demo, first=5)["pageInfo"]["endCursor"]
    demo.sql("DELETE FROM languages WHERE code = 'fi'")
    assert summary(languages(demo, first=2, after=cursor))[1] == ["fr", "it"]


def test_rows_made_at_the_same_instant_are_each_given_once(shared):
    shared.sql("UPDATE questions SET created_at = '2030-01-01 00:00:00.000001+05'")
    text = """query ($after: String) {
      questions(first: 1, after: $after) { nodes { id } pageInfo { endCursor } }
    }"""
    stored = [str(row["id"]) for row in shared.sql("SELECT id FROM questions ORDER BY id")]
    assert len(stored) > 5
    seen, cursor = [], None
    for _ in range(len(stored) + 1):
        page = shared["admin"].query(text, after=cursor)["questions"]
        seen += [node["id"] for node in page["nodes"]]
        cursor = page["pageInfo"]["endCursor"]
    assert seen == stored


def test_each_parent_gets_its_own_page_and_count(empty):
    admin = empty["admin"]
    for name, versions in [("none", 0), ("two", 2), ("five", 5)]:
        made = admin.mutate(
            "consentTypeCreate", "consentType { id }", input={"name": name, "title": name}
        )
        for version in range(versions):
            text = {"consentTypeId": made["consentType"]["id"], "content": f"Text {version}"}
            admin.mutate("consentDocumentCreate", input=text)

    def pages(**paging):
        nodes = admin.query(VERSIONS, **paging)["consentTypes"]["nodes"]
        assert [node["documents"]["totalCount"] for node in nodes] == [0, 2, 5]
        return [node["documents"] for node in nodes]

    newest, oldest = pages(first=2), pages(last=3)
    nothing, both = (False, [], False), (False, [2, 1], False)
    assert list(map(summary, newest)) == [nothing, both, (False, [5, 4], True)]
    assert list(map(summary, oldest)) == [nothing, both, (True, [3, 2, 1], False)]
    following = pages(first=2, after=newest[2]["pageInfo"]["endCursor"])[2]
    assert summary(following) == (True, [3, 2], True)
    preceding = pages(last=1, before=oldest[2]["pageInfo"]["startCursor"])[2]
    assert summary(preceding) == (True, [4], True)


def test_a_listing_with_a_chain_of_joins_is_counted(shared):
    statement = (
        sa.select(answers, responses.c.user_id, survey_items.c.key)
        .join_from(answers, responses, answers.c.response_id == responses.c.id)
        .join_from(answers, survey_items)
        .join_from(survey_items, questions)
    )
    whole = Listing(statement, (answers.c.id,))
    nested = Listing(statement, (answers.c.id,), parent=survey_items.c.key)

    async def count(context):
        return [await fetch_counts(context.db, x, ["town", "conditions"]) for x in (whole, nested)]

    [stored] = shared.sql("SELECT count(*) FROM answers")
    assert command(shared.settings, count) == [
        {None: stored["count"]},
        {"town": 2, "conditions": 1},
    ]


# A list for each kind of order: text, a time and an id, and a number.
LISTS = {
    "languages": "{ languages%s }",
    "sites": "{ sites%s }",
    "participants": "{ participants%s }",
    "documents": "{ informedConsentType { documents%s } }",
}
ODD_VALUES = [
    *(None, True, 1.5, -1, 2**31, 2**63, 10**30, [], {}, "", "\x00", "\ud800", "x" * 5000),
    *("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "0001-01-01", "2030-01-01"),
]


def send_cursor(server, name, cursor, argument="after"):
    text = "query ($at: String) " + LISTS[name] % f"({argument}: $at) {{ edges {{ cursor }} }}"
    return server["admin"].send(text, {"at": cursor})


def real_cursor(server, name):
    return send_cursor(server, name, None).http.text.split('"cursor":"')[1].partition('"')[0]


def encoded(value):
    return base64.urlsafe_b64encode(json.dumps(value).encode()).decode()


@pytest.mark.parametrize("name", LISTS)
def test_a_malformed_or_foreign_cursor_is_refused_by_name(shared, name):
    real = real_cursor(shared, name)
    parts = json.loads(base64.urlsafe_b64decode(real))
    foreign = [real_cursor(shared, other) for other in LISTS if other != name]
    shapes = [None, 1, "text", {}, [], parts[:-1], [*parts, 1], [parts], [0, *parts[1:]]]
    for cursor in ["", "?", "é", "\x00", "\ud800", real[:-5], *foreign, *map(encoded, shapes)]:
        for argument in ("after", "before"):
            reply = send_cursor(shared, name, cursor, argument)
            assert reply.codes == ["BAD_USER_INPUT"], cursor
            assert argument in reply.errors[0]["message"]
            assert list(reply.data.values()) == [None]


@pytest.mark.parametrize("name", LISTS)
def test_an_edited_cursor_gives_a_page_or_a_refusal(shared, name):
    parts = json.loads(base64.urlsafe_b64decode(real_cursor(shared, name)))
    for index in range(1, len(parts)):
        for value in ODD_VALUES:
            cursor = encoded([*parts[:index], value, *parts[index + 1 :]])
            assert send_cursor(shared, name, cursor).codes in ([], ["BAD_USER_INPUT"]), value
