"""Somebody about whom the registry holds everything that it can hold."""

from dataclasses import dataclass
from itertools import count
from uuid import UUID

from cohortgate.domain.fieldwork.enums import FieldApproval, FieldRank
from cohortgate.domain.fieldwork.workers import insert_worker
from cohortgate.ops.demo.content import SURVEY_ID
from tests.directory.staff import place
from tests.documents.handing_in import PDF, upload
from tests.harness.partner import SYSTEM
from tests.harness.postgres import command

HEALTH = [{"key": "general_health", "choiceCode": "poor"}, {"key": "smokes", "boolValue": True}]

_numbers = count(10)


@dataclass
class Person:
    """Each text of theirs holds `mark`."""

    server: object
    mark: str
    phone: str

    def __post_init__(self):
        self.username, self.email = f"{self.mark}-user", f"{self.mark}-user@example.org"

    def join(self):
        server, names = self.server, {"firstName": f"{self.mark}a", "lastName": f"{self.mark}son"}
        self.client = server.register(self.username, **names)
        self.user_id, self.id = server.user_id(self.username), server.participant_id(self.username)
        self.client.mutate("informedConsentSet", consent=True)
        for town in (f"{self.mark}ville", f"{self.mark}burg"):
            self.client.mutate("answersSubmit", input=self.submission(town))
        return self

    def submission(self, town):
        answers = [*HEALTH, {"key": "town", "textValue": town}]
        return {"surveyId": SURVEY_ID, "answers": answers, "idempotencyKey": town}

    def become_a_patient(self):
        link = {"system": SYSTEM, "externalId": f"{self.mark}-mrn", "isPartner": True}
        self.server["admin"].mutate("linkSet", userId=self.user_id, input=link)
        return link["externalId"]

    def become_staff(self):
        server, admin, own = self.server, self.server["admin"], {"userId": self.user_id}
        wanted = place("north", f"{self.mark}@work.example.org", phones=[{"number": self.phone}])
        wanted["address"] = wanted["address"] | {"streetAddress": f"1 {self.mark} Street"}
        filed = self.client.mutate("membershipRequest", "request { id }", **own, input=wanted)
        admin.mutate("moderationRequestAccept", id=filed["request"]["id"], comment=self.mark)
        north = {"institutionId": server.institution_id("north")}
        admin.mutate("institutionRoleSet", **north, code="nurse", label="Study nurse")
        self.client.mutate("membershipRoleRequest", **own, **north, roles=["nurse"])
        [study] = server.sql("SELECT id FROM studies")
        admin.mutate("studyRolesSet", **own, studyId=study["id"], roles=["Investigator"])
        self.file = PDF + self.mark.encode()
        upload(self.client, self.user_id, self.file, f"{self.mark}.pdf", vendor="sample-academy")
        # Nobody who takes part is invited, but that is the only way to have a row there too.
        server.sql("INSERT INTO enrollment_invitations (user_id) VALUES ($1)", self.user_id)
        # No mutation makes a field worker of an account that exists.
        worker = (UUID(self.user_id), self.phone, FieldRank.VOLUNTEER, FieldApproval.APPROVED)
        command(server.settings, lambda context: insert_worker(context, *worker))
        earlier = "INSERT INTO validated_emails (user_id, email_folded) VALUES ($1, $2)"
        server.sql(earlier, self.user_id, f"{self.mark}@earlier.example.org")
        server[None].mutate("passwordResetRequest", email=self.email)
        server.finish_jobs()
        return self


def new_person(server):
    number = next(_numbers)
    return Person(server, f"quillon{number}", f"+141555501{number}").join()


def erase(person, client=None):
    admin = client or person.server["admin"]
    assert admin.mutate("participantErase", "deletedId", id=person.id) == {"deletedId": person.id}
