from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.declare import Connection, Personal, connection, extends, field, relation
from cohortgate.api.directory.types import Committee, Institution
from cohortgate.domain.accounts.rules import READ_ACCOUNT
from cohortgate.domain.accounts.users import users_by_id
from cohortgate.domain.directory.committees import committees_by_id
from cohortgate.domain.directory.institutions import institutions_by_id
from cohortgate.domain.directory.rules import FIND_USER
from cohortgate.domain.studies import quick_starts as starting
from cohortgate.domain.studies import reviewed, rules
from cohortgate.domain.studies.quick_starts import QuickStartStatus
from cohortgate.domain.studies.reviewed import ProvincialStatus


@strawberry.type(description="Who pays for a study.")
class StudySponsor:
    id: UUID | None = field("The institution's id, if it is one.")
    name: str | None = field("Its name, if the study has a sponsor.")


@strawberry.type(description="Somebody with a role on a study.")
class StudyMember(Personal):
    user: User | None = relation(
        "Who they are.", users_by_id, "user_id", rule=FIND_USER, about="user_id"
    )
    roles: list[str] = field("Their roles on it.")


@strawberry.type(description="A study, with the board that reviews it.")
class Study(Personal, kind=rules.STUDIES):
    id: UUID = field("The study's id.")
    project_id_number: int = field("Its project number.")
    study_identifier: str | None = field("Its protocol's identifier.")
    short_title: str = field("Its short title.")
    title: str | None = field("Its full title.")
    provincial_status: ProvincialStatus = field("Where it stands with its reviewers.")
    reb: Committee = relation("The board that reviews it.", committees_by_id, "reb_id")
    study_sponsor: StudySponsor = relation(
        "Its sponsor.",
        reviewed.sponsors,
        lambda study: (study.sponsor_institution_id, study.sponsor_name),
    )
    is_investigator_initiated_study: bool = field("Whether an investigator began it.")
    ohrp: bool = field("Whether the OHRP oversees it.")
    fda: bool = field("Whether the FDA oversees it.")
    observational: bool = field("Whether it is observational.")
    reviewer_link: str | None = field("The web address for its reviewers.")
    applicant_link: str | None = field("The web address for its applicants.")
    roles: list[str] | None = field(
        "Under `User.studies`: that user's roles on it. Elsewhere null.",
        lambda study: getattr(study, "roles", None),
    )
    members: Connection[StudyMember] | None = connection(
        "Who has a role on it.", reviewed.list_members, "id", rule=rules.READ_STUDIES, about="id"
    )
    expires_at: datetime | None = field("When its approval ends.")
    created_at: datetime = field("When it was created.")
    updated_at: datetime = field("When it was last changed.")


@strawberry.type(description="An institution at which a QuickSTART study is being started.")
class QuickStartSite:
    id: UUID = field("The site's id: the target of a `QUICK_START_SITE` privilege.")
    institution: Institution = relation("The institution.", institutions_by_id, "institution_id")


@strawberry.type(description="A QuickSTART study: one that is being started at several sites.")
class QuickStart(Personal, kind=rules.QUICK_STARTS):
    id: UUID = field("The study's id.")
    quick_start_identifier: str = field("Its identifier.")
    status: QuickStartStatus = field("Where it stands.")
    short_title: str = field("Its short title.")
    sponsor_institution: Institution | None = relation(
        "The institution that sponsors it.", institutions_by_id, "sponsor_institution_id"
    )
    study_type: str = field("Its type, such as a trial's phase.")
    study_type_other: str | None = field("Its type in words, where none fits.")
    therapeutic_area: str = field("Its field of medicine.")
    project_id_number: int | None = field("Its project number.")
    sites: Connection[QuickStartSite] = connection("Its sites.", starting.list_sites, "id")
    created_at: datetime = field("When it was created.")
    updated_at: datetime = field("When it was last changed.")


@extends(User)
class UserStudies:
    studies: Connection[Study] | None = connection(
        "The studies on which they have a role, and those that a committee of theirs reviews.",
        reviewed.list_studies_of_users,
        "id",
        rule=READ_ACCOUNT,
        about="id",
    )
    quick_starts: Connection[QuickStart] | None = connection(
        "The QuickSTART studies on which they hold a privilege: directly, at one of its sites, or "
        "at its sponsor.",
        starting.list_quick_starts_of_users,
        "id",
        rule=READ_ACCOUNT,
        about="id",
    )
