"""Seeded sequences of events, against a model of the life cycle that shares no code with it."""

import random
from dataclasses import dataclass

import pytest

from tests.consent.asking import Patient, add_lasting_form
from tests.consent.forms import add_form, add_version

DAYS, STEPS = 10, 35
SEEN = """query ($name: String!, $survey: UUID!, $patient: PatientIdentifierInput!) {
  consents(consentType: $name) { nodes { id status } }
  active: consents(consentType: $name, statuses: [ACTIVE]) { totalCount }
  consentStatus(consentType: $name, patientIdentifier: $patient)
  responses(filter: { surveyId: $survey }) { totalCount nodes { id } }
}"""


@dataclass
class Record:
    id: str
    status: str = "draft"
    version: int = 0
    days_left: int = DAYS
    may_come_back: bool = False
    revoked_by_staff: bool = False


class Run:
    """Each event acts on the server and on `records`, which are oldest first."""

    def __init__(self, patient, chance):
        self.patient, self.chance, self.server = patient, chance, patient.server
        self.own, self.admin = self.server[patient.number], self.server["admin"]
        self.form = patient.form = add_lasting_form(self.server, DAYS)
        self.document, self.version, self.records = self.form.id, 1, []
        item = {"key": "q", "required": False, "question": {"type": "BOOL", "text": "Well?"}}
        survey = {"name": self.form.name, "items": [item], "consentTypeIds": [self.form.type_id]}
        self.survey = self.admin.mutate("surveyCreate", "survey { id }", input=survey)["survey"][
            "id"
        ]
        self.ask()
        self.sign()
        assert self.answer() == []

    def answer(self):
        answers = {"surveyId": self.survey, "answers": [{"key": "q", "boolValue": True}]}
        return [x.split()[0] for x in self.own.user_errors("answersSubmit", input=answers)]

    def find(self, status):
        return next((record for record in self.records if record.status == status), None)

    def bar_all(self):
        for record in self.records:
            record.may_come_back = False

    def by_link(self):
        return self.chance.random() < 0.5

    def ask(self):
        id = self.patient.ask()
        if not self.find("draft"):
            self.records.append(Record(id))

    def sign(self):
        draft, active = self.find("draft"), self.find("active")
        if draft and self.by_link() and self.patient.press("accept").status_code == 200:
            id = draft.id
        else:
            signed = self.own.mutate("consentSign", "consents { id }", documentIds=[self.document])
            id = signed["consents"][0]["id"]
        if active and not draft and active.version == self.version:
            return
        self.bar_all()
        if active:
            active.status = "inactive"
        if not draft:
            self.records.append(draft := Record(id))
        draft.status, draft.version, draft.days_left = "active", self.version, DAYS
        draft.may_come_back = True

    def say_no(self, action, mutation):
        if not (self.by_link() and self.patient.press(action).status_code == 200):
            self.own.user_errors(mutation, consentTypeId=self.form.type_id)

    def decline(self):
        self.say_no("decline", "consentReject")
        if draft := self.find("draft"):
            draft.status = "rejected"
            self.bar_all()

    def withdraw(self):
        self.say_no("withdraw", "consentWithdraw")
        self.bar_all()
        if active := self.find("active"):
            active.status = "inactive"

    def operate(self, operation, is_allowed, status):
        signed = [record for record in self.records if record.version]
        record = self.chance.choice(signed[-1:] * 2 * len(self.records) + self.records)
        by_staff = self.chance.random() >= 0.5
        if not by_staff:
            worked = {200: True, 400: False}[self.patient.operate(operation, record.id).status_code]
        else:
            worked = not self.admin.user_errors(f"consent{operation.title()}", id=record.id)
        assert worked == (is_allowed(record) and (by_staff or not record.revoked_by_staff))
        if worked:
            record.status, record.revoked_by_staff = status, by_staff and operation == "revoke"

    def revoke(self):
        self.operate("revoke", lambda record: record.status == "active", "inactive")

    def reenact(self):
        self.operate(
            "reenact",
            lambda x: x.status == "inactive" and x.may_come_back and x.days_left > 0,
            "active",
        )

    def new_version(self):
        self.version += 1
        self.document = add_version(self.server, self.form.type_id, f"Text {self.version}.")

    def wait(self):
        self.patient.let_pass(days := self.chance.choice([4, DAYS]))
        for record in self.records:
            record.days_left -= days
            if record.status == "active" and record.days_left <= 0:
                record.status = "expired"

    def next_event(self):
        """Any event can come, and those that can change something are likelier."""
        draft, active = self.find("draft"), self.find("active")
        revoked = any(x.status == "inactive" and x.may_come_back for x in self.records)
        weights = {
            self.ask: 4,
            self.sign: 2 if active or revoked else 6,
            self.decline: 6 if draft else 1,
            self.withdraw: 2,
            self.revoke: 10 if active else 1,
            self.reenact: 1 if active else 8,
            self.new_version: 1,
            self.wait: 2,
        }
        return self.chance.choices(list(weights), list(weights.values()))[0]

    def check(self):
        partner, name, active = self.patient.partner, self.form.name, self.find("active")
        expected = [(record.id, record.status) for record in reversed(self.records)]
        who = {"system": partner.system, "value": self.patient.number}

        seen = self.admin.query(SEEN, name=name, survey=self.survey, patient=who)
        assert [(x["id"], x["status"].lower()) for x in seen["consents"]["nodes"]] == expected
        assert seen["active"]["totalCount"] == bool(active)

        search = {"patientIdentifier": "|".join(who.values()), "category": name}
        entries = partner.http.get("/fhir/Consent", params=search).json()["entry"]
        assert [(x["resource"]["id"], x["resource"]["status"]) for x in entries] == [
            (id, status.replace("expired", "inactive")) for id, status in expected
        ]
        newest = partner.status(self.patient.number, name)
        assert newest == seen["consentStatus"].lower() == expected[0][1]

        assert seen["responses"]["totalCount"] == len(seen["responses"]["nodes"]) == bool(active)
        may_answer = active and active.version == self.version
        assert self.answer() == ([] if may_answer else ["CONSENT_REQUIRED"])


@pytest.fixture(scope="module")
def patient(server, partner):
    """They hold a consent of another type throughout, which must open no other gate."""
    made = Patient(partner, add_form(server))
    made.press("accept")
    made.set_up_sign_in()
    return made


@pytest.mark.parametrize("seed", range(3))
def test_at_most_one_consent_is_active_and_graphql_fhir_and_the_gate_agree(patient, seed):
    run = Run(patient, random.Random(seed))

    for _ in range(STEPS):
        event = run.next_event()
        # pytest shows the sequence when it fails.
        print(event.__name__)
        event()
        run.check()
