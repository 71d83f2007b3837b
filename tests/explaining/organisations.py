"""Adds an organisation at random to the demo, and remembers what it made."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from random import Random

from cohortgate.access.enums import Scope
from cohortgate.access.principal import Privilege, principal_of_user
from cohortgate.core.errors import Problems
from cohortgate.db import tables
from cohortgate.domain.accounts.users import Details, insert_user
from cohortgate.domain.consent.signing import sign
from cohortgate.domain.directory.committees import CommitteeInput, create_committee
from cohortgate.domain.directory.institutions import InstitutionInput, create_institution
from cohortgate.domain.directory.privileges import store_privilege
from cohortgate.domain.participants.enrollment import enroll
from cohortgate.domain.responses.submitting import SubmissionInput, submit_answers
from cohortgate.domain.studies import reviewed
from cohortgate.ops.demo.content import ANSWERS, CONSENT_DOCUMENT_ID, CONSENT_TYPE_ID, SURVEY_ID
from tests.harness.postgres import command

_PRIVACIES = ("public", "members", "institution", "private")
_STATUSES = ("accepted",) * 4 + ("pending", "pending", "denied", "suspended", "deleted")
# One person holds each of these, and some hold a second, so that rows overlap.
_FIRST_ROLES = (
    "SYSTEM",
    "INSTITUTION admin",
    "INSTITUTION admin",
    "COMMITTEE member",
    "REGISTRY coordinator",
    "REGISTRY researcher",
    *[None] * 4,
)
_SECOND_ROLES = (*_FIRST_ROLES[1:6], "REGISTRY doctor", "COMMITTEE admin")


@dataclass
class Person:
    name: str
    id: str
    privileges: set = field(default_factory=set)
    """Those in force, each as ("SCOPE role", target)."""
    memberships: dict = field(default_factory=dict)
    """The status at each institution."""
    boards: set = field(default_factory=set)
    """The committees that review their studies."""
    participant_id: str | None = None
    site: object = None
    consents: bool = False

    def targets(self, *roles):
        return {target for role, target in self.privileges if role in roles}


class Organisation:
    def __init__(self, server, seed):
        self._random, self._seed = Random(seed), seed
        self.people, self.studies, self._withdrawing = [], [], []
        command(server.settings, self._build)
        for person in self._withdrawing:
            server[person.name].mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)

    def _sometimes(self, chance):
        return self._random.random() < chance

    async def _build(self, context):
        self._sites, self._boards = [], []
        for number in range(2):
            code = f"place-{self._seed}-{number}"
            site = InstitutionInput(code=code, name=code, enrolls=True)
            self._sites.append((await create_institution(context, input=site)).id)
            board = await create_committee(context, input=CommitteeInput(code=code, name=code))
            self._boards.append(board.id)
            study = reviewed.StudyInput(
                project_id_number=5000 + 10 * self._seed + number,
                short_title=code,
                reb_id=board.id,
                provincial_status=reviewed.ProvincialStatus.ACTIVE,
                sponsor_institution_id=self._sites[-1],
            )
            self.studies.append((await reviewed.create_study(context, input=study)).id)
        for number, role in enumerate(_FIRST_ROLES):
            self.people.append(await self._person(context, f"person-{self._seed}-{number}", role))

    async def _person(self, context, name, role):
        privacy = self._random.choice(_PRIVACIES)
        details = Details(username=name, email=f"{name}@example.org", privacy=privacy)
        user = await insert_user(context, Problems(), details)
        person = Person(name, str(user.id))
        if role or self._sometimes(0.6):
            for each in (role, self._sometimes(0.3) and self._random.choice(_SECOND_ROLES)):
                if each:
                    await self._grant(context, user, person, each)
            for site, study, board in zip(self._sites, self.studies, self._boards, strict=True):
                if self._sometimes(0.45):
                    await self._join(context, user, person, site)
                if self._sometimes(0.2):
                    await reviewed.store_roles(context, study, user.id, ["Investigator"])
                    person.boards.add(board)
        if self._sometimes(0.3 if role else 0.8):
            await self._take_part(context, user, person)
        return person

    async def _grant(self, context, user, person, role):
        choose = self._random.choice
        if role == "SYSTEM":
            role += " " + choose(["admin", "support", "quickStartAdmin", "funding"])
        scope, name = role.split()
        targets = {"SYSTEM": [None], "COMMITTEE": self._boards, "INSTITUTION": self._sites}
        target = choose(targets.get(scope, [*self._sites, None]))
        days = choose([None, None, None, 1, -1])
        expiry = days and datetime.now(UTC) + timedelta(days=days)
        await store_privilege(context, user.id, Privilege(Scope[scope], name, target), expiry)
        (person.privileges.discard if days == -1 else person.privileges.add)((role, target))

    async def _join(self, context, user, person, site):
        status = person.memberships[site] = self._random.choice(_STATUSES)
        membership = tables.memberships.insert().values(
            user_id=user.id,
            institution_id=site,
            status=status,
            privacy=self._random.choice(_PRIVACIES),
            address={},
            phones=[],
            email=user.email,
            email_folded=user.email,
        )
        id = await context.db.value(membership.returning(tables.memberships.c.id))
        if status == "pending" or self._sometimes(0.5):
            kind = "membership" if status == "pending" else "membership_change"
            request = {"kind": kind, "membership_id": id, "details": {}, "status": "pending"}
            await context.db.run(tables.moderation_requests.insert().values(request))

    async def _take_part(self, context, user, person):
        person.site = self._random.choice([*self._sites * 2, None])
        person.participant_id = str((await enroll(context, user.id, person.site)).id)
        if self._sometimes(0.15):
            return
        context.principal = await principal_of_user(context.db, user.id)
        await sign(context, document_ids=[CONSENT_DOCUMENT_ID])
        answers = SubmissionInput(survey_id=SURVEY_ID, answers=ANSWERS["participant"])
        await submit_answers(context, input=answers)
        person.consents = self._sometimes(0.7)
        if not person.consents:
            self._withdrawing.append(person)
