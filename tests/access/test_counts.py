"""A count or a summary of any size shows in the `myDataReads` of everyone in it."""

import io
import json
import random
import zipfile

import pytest

from cohortgate.domain.counts import FEW
from tests.access import cast
from tests.access.trail import recorded, told
from tests.access.world import NAPS

MIXED = "researcher-and-coordinator-elsewhere"
READS = """query ($after: String) {
  myDataReads(first: 100, after: $after) { nodes { id } pageInfo { endCursor hasNextPage } }
}"""
CROWD = """WITH people AS (
  INSERT INTO users (search_text, by_last_name, by_first_name, by_username)
  SELECT '', '', '', '' FROM generate_series(1, $2) RETURNING id
), enrolled AS (
  INSERT INTO enrollments (user_id, study_id, site_id) SELECT id, id, $1 FROM people
), signed AS (
  INSERT INTO consents (user_id, consent_type_id, document_id, status, signed_at)
  SELECT people.id, consent_type_id, d.id, 'active', now() FROM people, consent_documents d
  WHERE d.id = ANY($3)
), linked AS (
  INSERT INTO links (user_id, system, external_id, is_partner, system_roles)
  SELECT id, $4, id, true, '{}' FROM people
)
INSERT INTO responses (survey_id, user_id, number, status)
SELECT survey_id, id, 1, 'completed' FROM people, unnest($5::uuid[]) survey_id"""


def add_crowd(world, site, size, *surveys):
    """They have signed both types, have answered, and are patients of the same partner."""
    ids = world.ids
    documents = [ids["informed_document"], ids["samples_document"]]
    answered = [ids["survey"], *surveys]
    world.server.sql(CROWD, ids[site], size, documents, ids["reading_client_system"], answered)


def entries_of(world, http):
    found = "SELECT * FROM audit_entries WHERE request_id = $1 AND kind = 'read'"
    return world.server.sql(found, http.headers["x-request-id"])


def shown_to(world, username):
    """The requests in their `myDataReads`."""
    ids, after = [], None
    while True:
        page = world[username].query(READS, after=after)["myDataReads"]
        ids += (each["id"] for each in page["nodes"])
        if not page["pageInfo"]["hasNextPage"]:
            requests = "SELECT request_id FROM audit_entries WHERE id = ANY($1)"
            return {row["request_id"] for row in world.server.sql(requests, ids)}
        after = page["pageInfo"]["endCursor"]


def ask(world, caller, question, **ids):
    if question.startswith("/fhir"):
        return world[caller].http.get(question).raise_for_status()
    reply = world.send(caller, question, **ids)
    assert reply.errors == []
    return reply.http


def who_sees(world, http):
    request = http.headers["x-request-id"]
    return " ".join(name for name in cast.PARTICIPANTS if request in shown_to(world, name))


EVERYBODY, NORTH = "subject neighbour southerner", "subject neighbour"
SUMMARY = "{ surveySummary(surveyId: $survey) { responseCount } }"
COUNTS = [
    ("admin", "{ participants { totalCount } }", EVERYBODY),
    ("admin", "{ participants(filter: {siteId: $south}) { totalCount } }", "southerner"),
    ("admin", "{ participants(first: 0) { pageInfo { hasNextPage } } }", EVERYBODY),
    ("doctor-here", "{ responses { totalCount } }", NORTH),
    ("doctor-everywhere", "{ responses(filter: {surveyId: $survey}) { totalCount } }", EVERYBODY),
    ("researcher-elsewhere", SUMMARY, "southerner"),
    (MIXED, SUMMARY, EVERYBODY),
    ("coordinator-here", '{ consents(consentType: "Informed") { totalCount } }', NORTH),
    ("admin", '{ consents(consentType: "samples") { totalCount } }', "southerner"),
    ("reading-client", "{ consents { totalCount } }", "subject"),
    ("reading-client", "/fhir/Consent?_summary=count", "subject"),
    ("coordinator-here", "/fhir/Consent?_count=1", NORTH),
]


@pytest.mark.parametrize("crowd", [0, FEW + 1], ids=["few", "many"])
def test_a_count_shows_to_those_in_it_and_to_nobody_else(world, crowd):
    for site in ("north", "south"):
        add_crowd(world, site, crowd)

    replies = [ask(world, caller, question) for caller, question, _ in COUNTS]

    shown = {name: shown_to(world, name) for name in cast.PARTICIPANTS}
    for http, (caller, question, expected) in zip(replies, COUNTS, strict=True):
        seeing = [name for name in shown if http.headers["x-request-id"] in shown[name]]
        assert " ".join(seeing) == expected, (caller, question)
        entries = entries_of(world, http)
        assert any("reach:" in str(x["object_ids"]) for x in entries) == bool(crowd)
        assert sum(len(x["object_ids"]) + len(x["subject_ids"]) for x in entries) < 6


def test_people_are_named_up_to_the_limit_however_many_rows_they_have(world):
    add_crowd(world, "north", FEW - 2)
    count = "{ responses { totalCount } }"

    http = ask(world, "doctor-here", count)
    [entry] = entries_of(world, http)
    assert (len(entry["subject_ids"]), http.json()["data"]["responses"]["totalCount"]) == (100, 102)

    add_crowd(world, "north", 1)
    [entry] = entries_of(world, ask(world, "doctor-here", count))
    reach = f"reach:responses:all:{world.ids['north']}"
    assert (entry["object_ids"], entry["subject_ids"]) == ([reach], [])


def test_a_page_and_two_large_counts_in_one_request_each_reach_their_people(world):
    for site in ("north", "south"):
        add_crowd(world, site, FEW + 1)
    question = """{
      a: participants(first: 1, filter: {siteId: $north}) { totalCount nodes { id } }
      b: participants(filter: {siteId: $south}) { totalCount }
    }"""

    assert who_sees(world, ask(world, "admin", question)) == EVERYBODY


@pytest.mark.parametrize(
    "question",
    [
        "responses(filter: {participantId: $subject, status: IN_PROGRESS}) { totalCount }",
        "responses(filter: {participantId: $subject, status: IN_PROGRESS}) { nodes { id } }",
        "participants(filter: {studyId: $subject_study_id, hasInformedConsent: false}) "
        "{ totalCount }",
        'participants(filter: {search: "quillfeather", hasInformedConsent: false}) { totalCount }',
        "consents(participantId: $subject, statuses: [REJECTED]) { totalCount }",
        'consentStatus(patientIdentifier: {system: $reading_client_system, value: "0042"}, '
        'consentType: "samples")',
        "surveySummary(surveyId: $old_survey, filter: {participantId: $subject}) { responseCount }",
    ],
)
def test_finding_nothing_of_one_person_tells_about_them_too(shared_world, question):
    for caller, expected in (("doctor-here", ["subject"]), ("doctor-elsewhere", [])):
        with recorded(shared_world) as entries:
            ask(shared_world, caller, f"{{ {question} }}")

        assert [name for entry in entries for name in entry["subjects"]] == expected


def test_so_does_an_empty_export_or_list_under_them(shared_world):
    call = "responsesExport(surveyId: $old_survey, filter: {participantId: $subject})"
    with recorded(shared_world) as entries:
        shared_world.download("researcher-here", call)
        shared_world.read("admin", "{ user(id: $employee) { partnerLinks { totalCount } } }")

    assert told(entry for entry in entries if entry["subjects"]) == [
        "read researcher-here response.export.wide subject",
        "read admin User.partnerLinks employee",
    ]


def test_a_large_count_is_in_the_own_copy_and_was_no_read_of_later_arrivals(world):
    add_crowd(world, "north", FEW + 1)
    http = ask(world, "researcher-here", SUMMARY)
    times = {entry["occurred_at"].isoformat() for entry in entries_of(world, http)}
    documents = [world.ids["informed_document"]]
    world.server.register("arrival", siteId=world.ids["north"], consentDocumentIds=documents)
    world.answer("arrival", world.ids["survey"])

    copy = zipfile.ZipFile(io.BytesIO(world.download("subject", "myDataExport").content))

    trail = json.loads(copy.read("data.json"))["audit_trail"]
    assert [x["action"] for x in trail if x["occurred_at"] in times] == ["response.summarize"]
    assert shown_to(world, "arrival") == set()


def test_marking_the_informed_consent_takes_no_earlier_count_off_the_list(world):
    world.server.sql("UPDATE consent_types SET is_informed_consent = false")
    world.withdraw("subject")
    add_crowd(world, "north", FEW + 1)
    before = ask(world, "researcher-here", SUMMARY)

    world["admin"].mutate(
        "consentTypeUpdate", id=world.ids["informed_type"], isInformedConsent=True
    )

    after = ask(world, "researcher-here", SUMMARY)
    assert (who_sees(world, before), who_sees(world, after)) == (NORTH, "neighbour")


def test_undoing_an_enrollment_keeps_the_counts_that_held_it(world):
    add_crowd(world, "north", FEW + 1)
    user_id, count = world.server.add_user("mistaken"), "{ participants { totalCount } }"
    made = world["admin"].mutate("participantEnroll", "participant { id }", userId=user_id)
    during = ask(world, "admin", count)

    world["admin"].mutate("participantUnenroll", id=made["participant"]["id"])

    after, shown = ask(world, "admin", count), shown_to(world, "mistaken")
    assert [each.headers["x-request-id"] in shown for each in (during, after)] == [True, False]


class Life:
    """What can happen to the participant `subject`. A step that is refused changes nothing."""

    def __init__(self, world, chance):
        self.world, self.chance, self.ids = world, chance, world.ids
        self.surveys = {
            name: world.create("survey", name=name, items=[NAPS], consentTypeIds=types)
            for name, types in (("own", [world.ids["samples_type"]]), ("open", []))
        }

    def _kind(self):
        return self.chance.choice(["informed", "samples"])

    def _consent(self):
        newest = "SELECT id FROM consents WHERE user_id = $1 ORDER BY created_at DESC LIMIT 2"
        return self.chance.choice(self.world.server.sql(newest, self.ids["subject_user"]))["id"]

    def sign(self):
        self.world["subject"].attempt(
            "consentSign", documentIds=[self.ids[f"{self._kind()}_document"]]
        )

    def withdraw(self):
        self.world["subject"].attempt(
            "consentWithdraw", consentTypeId=self.ids[f"{self._kind()}_type"]
        )

    def revoke_or_reenact(self):
        id = self._consent()
        if self.world["admin"].user_errors("consentReenact", id=id):
            self.world["admin"].attempt("consentRevoke", id=id)

    def be_asked_by_another_partner(self):
        asked = {"consentType": "samples", "participantId": self.ids["subject"]}
        self.world["writing-client"].mutate("consentCapture", input=asked)

    def expire(self):
        ending = """UPDATE consents SET expires_at = now()
          WHERE id = $1 AND expires_at IS NULL AND status = 'active'"""
        self.world.server.sql(ending, self._consent())

    def answer(self):
        for survey in self.surveys.values():
            answers = {"surveyId": survey, "answers": [{"key": "naps", "boolValue": True}]}
            self.world["subject"].attempt("answersSubmit", input=answers)

    def move(self):
        site = self.ids[self.chance.choice(["north", "south", "south"])]
        self.world["admin"].mutate("participantTransfer", id=self.ids["subject"], siteId=site)

    def link_or_unlink(self):
        link = {
            "system": self.ids["reading_client_system"],
            "externalId": "0042",
            "isPartner": True,
        }
        stored = "SELECT id FROM links WHERE system = $1 AND external_id = '0042' AND is_partner"
        found = self.world.server.sql(stored, link["system"])
        if found and self.chance.random() < 0.5:
            self.world["admin"].mutate("linkDelete", id=found[0]["id"])
        else:
            link["isPartner"] = not found
            self.world["admin"].mutate("linkSet", userId=self.ids["subject_user"], input=link)

    def add_gate(self):
        samples = [self.ids["samples_type"]]
        if self.world.read(
            "admin", "{ survey(id: $id) { consentTypes { id } } }", id=self.surveys["open"]
        ) == {"consentTypes": []}:
            self.world["admin"].mutate(
                "surveyUpdate", id=self.surveys["open"], consentTypeIds=samples
            )

    def steps(self):
        often = [self.sign, self.sign, self.withdraw, self.revoke_or_reenact, self.answer]
        steps = [*often, *often, *[self.move, self.link_or_unlink] * 2, self.expire, self.add_gate]
        steps.append(self.be_asked_by_another_partner)
        self.chance.shuffle(steps)
        return [self.answer, *steps]


# A caller, a count with a place for a filter, and the filter that narrows it to the subject.
BY_ID, BY_STUDY_ID = "participantId: $subject", "studyId: $subject_study_id"
WATCHED = [
    ("researcher-here", "participants(filter: {%s})", BY_STUDY_ID),
    ("doctor-elsewhere", "responses(filter: {%s})", BY_ID),
    ("admin", "responses(filter: {surveyId: $own %s})", BY_ID),
    ("doctor-everywhere", "responses(filter: {surveyId: $open %s})", BY_ID),
    ("researcher-everywhere", "responses(filter: {surveyId: $open %s})", BY_ID),
    ("reading-client", 'consents(consentType: "samples" %s)', BY_ID),
]


@pytest.mark.parametrize("seed", range(2))
def test_a_large_count_shows_for_good_to_exactly_those_who_were_in_it_then(world, seed):
    life, was_in = Life(world, random.Random(seed)), {}
    for site in ("north", "south"):
        add_crowd(world, site, FEW + 1, *life.surveys.values())

    for number, step in enumerate(life.steps()):
        step()
        for caller, count, narrowing in WATCHED:
            large, narrow = (
                ask(world, caller, f"{{ n: {count % each} {{ totalCount }} }}", **life.surveys)
                for each in ("", narrowing)
            )
            assert large.json()["data"]["n"]["totalCount"] > FEW
            name = large.headers["x-request-id"], number, step.__name__, caller, count
            was_in[name] = narrow.json()["data"]["n"]["totalCount"] > 0

    shown = shown_to(world, "subject")
    assert {name: name[0] in shown for name in was_in} == was_in
    assert 0.2 < sum(was_in.values()) / len(was_in) < 0.8
