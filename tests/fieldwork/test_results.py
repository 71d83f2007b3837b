import json
from datetime import datetime
from xml.etree.ElementTree import fromstring

import pytest

from tests.fieldwork.interviewing import (
    HERE,
    add_study,
    change_study,
    codes,
    expire,
    exported,
    fetch,
    overview,
    recruit,
    save,
    seed,
)
from tests.story.steps import column, refusal, run
from tests.surveys.building import UNKNOWN_ID, create_survey, item

SVG = "{http://www.w3.org/2000/svg}"
FILES = ("ExportFieldStudy", "RecruitmentPicture")


@pytest.fixture(scope="module")
def grown(server):
    """A study and its interviews' ids: a recruits b and c, c recruits d, and e stands alone."""
    study = add_study(server, name='<script>"&"</script>')
    a = save(server, seed(study, {"knows": 4, "side": "left", "wakes": "=1+1"}, coordinates=HERE))
    b = save(server, recruit(codes(a)[0], {"knows": 0, "drinks": ["tea"]}), "colleague")
    c = save(server, recruit(codes(a)[1], {"knows": 9, "side": "right", "household": [{"age": 2}]}))
    d = save(server, recruit(codes(c)[0], {}, inProgress=True))
    e = save(server, seed(study, {"knows": 2, "side": "left", "drinks": []}), "admin")
    expire(server, codes(e)[0])
    for code in codes(e)[1:]:
        run(server["manager"], "VoidCoupon", code=code)
    return study, *column([a, b, c, d, e], "id")


def tree(server, study):
    return run(server["manager"], "RecruitmentTree", id=study)["recruitmentTree"]["nodes"]


def fills(server, study, **outcome):
    """The colour of each interview's mark."""
    root = fromstring(fetch(server, "RecruitmentPicture", id=study, **outcome).content)
    return {x[0].text: x.get("fill") for x in root if x.find(f"{SVG}title") is not None}


def test_the_overview_counts_seeds_waves_chains_and_coupons(server, grown):
    study, a, *_, e = grown
    figures = overview(server, study)

    assert sum(column(figures.pop("days"), "count")) == 5
    assert figures == {
        "interviewCount": 5,
        "completedCount": 4,
        "declinedCount": 0,
        "seedCount": 2,
        "couponsIssued": 15,
        "couponsRedeemed": 3,
        "couponsExpired": 1,
        "couponsVoid": 2,
        "waves": [{"wave": 0, "count": 2}, {"wave": 1, "count": 2}, {"wave": 2, "count": 1}],
        "chains": [{"seedId": a, "size": 4, "length": 2}, {"seedId": e, "size": 1, "length": 0}],
    }


def test_days_are_those_of_the_studys_time_zone_across_a_change_of_the_clocks(server, study):
    for moment in ("03-10T07:59", "03-10T08:00", "03-11T06:59", "03-11T07:00"):
        at, id = datetime.fromisoformat(f"2030-{moment}Z"), save(server, seed(study))["id"]
        server.sql("UPDATE responses SET created_at = $1 WHERE id = $2", at, id)

    def days(zone):
        change_study(server, study, timeZone=zone)
        return [(x["date"], x["count"]) for x in overview(server, study)["days"]]

    assert days("America/Los_Angeles") == [("2030-03-09", 1), ("2030-03-10", 2), ("2030-03-11", 1)]
    assert days("UTC") == [("2030-03-10", 2), ("2030-03-11", 2)]


def test_the_tree_names_each_interviews_recruiter_seed_and_wave(server, grown):
    study, a, b, c, d, e = grown

    assert [tuple(node.values()) for node in tree(server, study)] == [
        (a, None, a, 0),
        (b, a, a, 1),
        (c, a, a, 1),
        (d, c, a, 2),
        (e, None, e, 0),
    ]


def test_the_picture_colours_each_interview_by_its_answer(server, grown):
    study, a, b, c, d, e = grown

    plain, by_side = fills(server, study), fills(server, study, outcome="side")
    by_tea = fills(server, study, outcome="drinks", choiceCode="tea")

    assert plain == dict.fromkeys((a, b, c, d, e), plain[a])
    assert by_side[a] == by_side[e] != by_side[c] != by_side[b] == by_side[d] == "#ffffff"
    assert len({by_tea[a], by_tea[b], by_tea[e]}) == 3


def test_the_picture_is_an_attachment_in_which_the_studys_name_is_text(server, grown):
    response = fetch(server, "RecruitmentPicture", id=grown[0])

    assert response.headers["content-type"] == "image/svg+xml"
    assert response.headers["content-disposition"].startswith("attachment")
    assert "<" not in response.headers["content-disposition"]
    assert fromstring(response.content).findtext(f"{SVG}title") == '<script>"&"</script>'


@pytest.mark.parametrize("outcome", ["wakes", "works", "drinks", "height"])
def test_the_picture_is_not_coloured_by_what_is_no_category(server, grown, outcome):
    errors = refusal(server, server["manager"], "RecruitmentPicture", id=grown[0], outcome=outcome)

    assert errors == ["BAD_USER_INPUT"]


def test_the_export_starts_with_the_columns_of_the_r_package(server, grown):
    study, a, b, c, d, e = grown
    rows = exported(server, study)

    assert list(rows[0])[:5] == ["id", "recruiter.id", "network.size", "wave", "seed"]
    assert [tuple(row.values())[:5] for row in rows] == [
        (a, "seed", "4", "0", a),
        (b, a, "0", "1", a),
        (c, a, "9", "1", a),
        (d, c, "", "2", a),
        (e, "seed", "2", "0", e),
    ]


def test_the_export_holds_the_answers_and_who_asked_where(server, grown):
    rows = exported(server, grown[0])

    assert column(rows, "side") == ["left", "", "right", "", "left"]
    assert column(rows, "drinks___tea") == ["", "1", "", "", "0"]
    assert column(rows, "age__1") == ["", "", "2", "", ""]
    assert (rows[0]["wakes"], rows[0]["interview.longitude"]) == ("'=1+1", "-122.3")
    assert [x[:3] for x in column(rows, "interview.interviewer")] == ["EMP"] * 4 + [""]
    assert column(exported(server, grown[0], "CODEBOOK"), "column") == list(rows[0])


def test_the_long_and_the_fhir_export_hold_the_same_interviews(server, grown):
    study, *ids = grown
    lines = fetch(server, "ExportFieldStudy", id=study, format="FHIR").text.splitlines()

    assert [json.loads(line)["id"] for line in lines] == ids
    sizes = [row for row in exported(server, study, "LONG") if row["key"] == "knows"]
    assert (column(sizes, "id"), column(sizes, "value")) == (ids, ["4", "0", "9", "", "2"])


def test_a_question_does_not_take_the_name_of_a_column_of_the_chain(server):
    number = {"type": "INTEGER", "text": "How many?"}
    survey = create_survey(server["admin"], item("id", number), item("network.size", number))
    study = add_study(server, surveyId=survey["id"], networkSizeKey="id")
    saved = save(server, seed(study, {"id": 7, "network.size": 8}))

    [row] = exported(server, study)

    assert (row["id"], row["network.size"]) == (saved["id"], "7")
    assert list(row.values())[-2:] == ["7", "8"]


def test_an_empty_study_has_empty_results(server, study):
    assert not any(overview(server, study).values())
    assert (tree(server, study), exported(server, study), fills(server, study)) == ([], [], {})


def test_an_unknown_study_has_no_files(server):
    assert [run(server["manager"], name, id=UNKNOWN_ID) for name in FILES] == [None, None]


def test_a_volunteer_gets_none_of_a_studys_results(server, grown):
    for name in FILES:
        assert refusal(server, server["volunteer"], name, id=grown[0]) == ["FORBIDDEN"]
    both = "overview { seedCount } recruitmentTree { totalCount }"
    reply = server["volunteer"].send(f'{{ fieldStudy(id: "{grown[0]}") {{ {both} }} }}')

    assert reply.data["fieldStudy"] == {"overview": None, "recruitmentTree": None}
    assert reply.codes == ["FORBIDDEN"] * 2


def test_a_link_stops_working_when_its_privilege_is_lost(server, grown):
    user_id = server.add_user("analyst", "FIELD viewSurvey")
    links = [run(server["analyst"], name, id=grown[0]) for name in FILES]
    links.append(run(server["analyst"], "CouponSheet", interviewId=grown[1]))

    server.sql("UPDATE privileges SET target_id = user_id WHERE user_id = $1", user_id)

    assert [server[None].http.get(link["url"]).status_code for link in links] == [403] * 3


def test_a_page_of_interviews_costs_as_many_statements_as_one(server, grown):
    page = """query ($study: UUID!, $first: Int!) {
      interviews(filter: {fieldStudyId: $study}, first: $first) { nodes {
        responses coordinates { latitude } interviewer { employeeId } fieldStudy { name }
        progress { openRequired { key } } referralCodes { status issuedBy { id } }
      } }
    }"""

    def cost(first):
        with server.statements() as seen:
            server["manager"].query(page, study=grown[0], first=first)
        return len(seen)

    cost(1)
    assert cost(5) == cost(1)
