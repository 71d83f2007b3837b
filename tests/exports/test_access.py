import pytest

from tests.consent.forms import add_form, sign, withdraw
from tests.exports.diary import add_participant, answer, question, save
from tests.exports.reading import Exports
from tests.harness.client import examples
from tests.harness.partner import Partner
from tests.story.steps import column, refusal
from tests.surveys.building import create_survey

pytestmark = pytest.mark.usefixtures("diary")

FORMATS = ("WIDE", "CODEBOOK", "LONG", "FHIR")
IDENTIFYING = ("1951", "2030-01-31", "ana@", "5550100", "Åre", "Zinc", "Benham", "Cleoville")
LISTED = "query ($id: UUID!) { responses(filter: {surveyId: $id}) { nodes { id } } }"


@pytest.mark.parametrize(
    ("caller", "count"),
    [
        ("admin", 3),
        ("researcher", 3),
        ("north-coordinator", 2),
        ("south-coordinator", 1),
        ("ben", 1),
        ("participant", 0),
    ],
)
def test_an_export_holds_what_the_query_lists(server, diary, caller, count):
    listed = column(server[caller].query(LISTED, id=diary["id"])["responses"], "id")

    assert Exports(server, caller, diary).ids() == listed
    assert len(listed) == count


@pytest.mark.parametrize("name", ["ExportResponses", "SurveySummary"])
def test_whoever_may_not_list_responses_gets_nothing(server, diary, name):
    staff = [server[each] for each in ("support", "north-admin", "manager")]

    for client in (*staff, Partner(server).graphql):
        reply = client.send(examples()[name], {"surveyId": diary["id"]}, name)
        assert (reply.codes, list(reply.data.values())) == (["FORBIDDEN"], [None])
    assert refusal(server, server[None], name, surveyId=diary["id"]) == ["UNAUTHENTICATED"]


def test_the_filter_narrows_and_never_widens(server, diary, exports):
    ana, ben, cleo = exports.ids()
    south = server.institution_id("south")

    assert Exports(server, "admin", diary, status="COMPLETED").ids() == [ana, cleo]
    assert Exports(server, "admin", diary, participantId=server.participant_id("ben")).ids() == [
        ben
    ]
    assert Exports(server, "admin", diary, updatedBefore="2001-01-01T00:00:00Z").ids() == []
    assert Exports(server, "north-coordinator", diary, siteId=south).ids() == []


def test_after_a_withdrawal_even_an_older_link_holds_nothing_of_that_person(server):
    survey = create_survey(server["admin"], question("hours", "INTEGER"))
    leaving = add_participant(server)
    ids = [save(server, x, survey, answer("hours", numberValue=8)) for x in ("ana", leaving)]
    older = Exports(server, "admin", survey).link()
    assert ids[1] in server[None].http.get(older).text

    server[leaving].mutate("informedConsentSet", consent=False)

    assert ids[1] not in server[None].http.get(older).raise_for_status().text
    for caller in ("admin", "researcher", "north-coordinator"):
        assert Exports(server, caller, survey).ids() == ids[:1]
    assert Exports(server, leaving, survey).ids() == ids[1:]


def test_a_surveys_own_consent_type_gates_its_export(server):
    form = add_form(server)
    survey = create_survey(server["admin"], consentTypeIds=[form.type_id])
    sign(server["ben"], form.id)
    response = save(server, "ben", survey)
    assert Exports(server, "admin", survey).ids() == [response]

    withdraw(server["ben"], form)

    assert Exports(server, "admin", survey).ids() == []


def in_order(rows, exports, key="response.id"):
    """A researcher gets the responses of one day by their ids. This is the order of their times."""
    ids = exports.ids()
    return sorted(rows, key=lambda row: ids.index(row[key]))


def test_a_researchers_copy_holds_nothing_that_identifies(server, diary, exports):
    own, whole = (
        b"".join(map(each.content, FORMATS)).decode()
        for each in (Exports(server, "researcher", diary), exports)
    )

    assert [text for text in IDENTIFYING if text not in whole] == []
    assert [text for text in (*IDENTIFYING, server.user_id("ana")) if text in own] == []
    row = in_order(Exports(server, "researcher", diary).wide(), exports)[0]
    assert (row["response.pseudonymous"], row["change"], row["quiet"]) == (1, -1.25, 1)
    assert {"town", "born", "pill__1"} & set(row) == set()


def test_a_researcher_is_not_told_what_an_identifying_answer_showed(server, diary, exports):
    own = Exports(server, "researcher", diary)

    assert [(x["pension"], x["pension__shown"]) for x in in_order(own.wide(), exports)] == [
        *((0, None), (None, None), (None, None))
    ]
    assert [x["state"] for x in own.long() if x["key"] in ("pension", "quiet")] == [
        *("answered", "answered")
    ]
    resources = in_order(own.fhir(), exports, "id")
    assert {"town", "pension"} & set(column(resources[1]["item"], "linkId")) == set()


def test_a_researcher_who_coordinates_one_site_identifies_that_site_only(server, diary, exports):
    server.add_user("both", "REGISTRY researcher", "REGISTRY coordinator south")
    own = Exports(server, "both", diary)
    rows = in_order(own.wide(), exports)

    assert [(x["response.pseudonymous"], x["town"], x["quiet__shown"]) for x in rows] == [
        *((1, None, None), (1, None, None), (0, "Cleoville", 1))
    ]
    for format in ("WIDE", "LONG", "FHIR"):
        content = own.content(format).decode()
        assert [text for text in IDENTIFYING if text in content] == ["Cleoville"]
    counts = {key: x["answerCount"] for key, x in own.summary()["questions"].items()}
    assert (counts["town"], counts["born"], counts["naps"]) == (1, 0, 3)


def test_a_link_stops_working_with_its_owners_privilege(server, diary):
    user_id = server.add_user("demoted", "REGISTRY researcher")
    link = Exports(server, "demoted", diary).link()

    server.sql("DELETE FROM privileges WHERE user_id = $1", user_id)

    reply = server[None].http.get(link)
    assert (reply.status_code, "P-" in reply.text) == (403, False)


def test_an_export_and_a_summary_are_audited_with_whom_they_held(server, diary, exports):
    user_id = server.add_user("audited", "REGISTRY doctor north")
    doctors = Exports(server, "audited", diary)

    doctors.content("LONG")
    doctors.summary()

    entries = server.sql(
        "SELECT action, object_ids, subject_ids::text[] FROM audit_entries"
        " WHERE actor_id = $1 AND kind = 'read' ORDER BY id",
        user_id,
    )
    people = {server.user_id("ana"), server.user_id("ben")}
    assert [(x["action"], set(x["object_ids"]), set(x["subject_ids"])) for x in entries] == [
        ("response.export.long", {diary["id"]}, set()),
        ("response.export.long", set(exports.ids()[:2]), people),
        ("response.summarize", {diary["id"]}, people),
    ]
