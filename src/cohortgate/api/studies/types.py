from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.common import Connection, Guard, Personal, connection, extends, relation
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
    id: UUID | None = strawberry.field(description="The institution's id, if it is one.")
    name: str | None = strawberry.field(description="Its name, if the study has a sponsor.")


@strawberry.type(description="Somebody with a role on a study.")
class StudyMember(Personal):
    user: User | None = strawberry.field(
        resolver=relation(users_by_id, "user_id"),
        description="Who they are.",
        extensions=[Guard(FIND_USER, about="user_id")],
    )
    roles: list[str] = strawberry.field(description="Their roles on it.")


@strawberry.type(description="A study, with the board that reviews it.")
class Study(Personal, kind=rules.STUDIES):
    id: UUID = strawberry.field(description="The study's id.")
    project_id_number: int = strawberry.field(description="Its project number.")
    study_identifier: str | None = strawberry.field(description="Its protocol's identifier.")
    short_title: str = strawberry.field(description="Its short title.")
    title: str | None = strawberry.field(description="Its full title.")
    provincial_status: ProvincialStatus = strawberry.field(
        description="Where it stands with its reviewers."
    )
    reb: Committee = strawberry.field(
        resolver=relation(committees_by_id, "reb_id"), description="The board that reviews it."
    )
    study_sponsor: StudySponsor = strawberry.field(
        resolver=relation(
            reviewed.sponsors, lambda study: (study.sponsor_institution_id, study.sponsor_name)
        ),
        description="Its sponsor.",
    )
    is_investigator_initiated_study: bool = strawberry.field(
        description="Whether an investigator began it."
    )
    ohrp: bool = strawberry.field(description="Whether the OHRP oversees it.")
    fda: bool = strawberry.field(description="Whether the FDA oversees it.")
    observational: bool = strawberry.field(description="Whether it is observational.")
    reviewer_link: str | None = strawberry.field(description="The web address for its reviewers.")
    applicant_link: str | None = strawberry.field(description="The web address for its applicants.")
    roles: list[str] | None = strawberry.field(
        resolver=lambda root: getattr(root, "roles", None),
        description="Under `User.studies`: that user's roles on it. Elsewhere null.",
    )
    members: Connection[StudyMember] | None = strawberry.field(
        resolver=connection(reviewed.list_members, "id"),
        description="Who has a role on it.",
        extensions=[Guard(rules.READ_STUDIES, about="id")],
    )
    expires_at: datetime | None = strawberry.field(description="When its approval ends.")
    created_at: datetime = strawberry.field(description="When it was created.")
    updated_at: datetime = strawberry.field(description="When it was last changed.")


@strawberry.type(description="An institution at which a QuickSTART study is being started.")
class QuickStartSite:
    id: UUID = strawberry.field(
        description="The site's id: the target of a `QUICK_START_SITE` privilege."
    )
    institution: Institution = strawberry.field(
        resolver=relation(institutions_by_id, "institution_id"), description="The institution."
    )


@strawberry.type(description="A QuickSTART study: one that is being started at several sites.")
class QuickStart(Personal, kind=rules.QUICK_STARTS):
    id: UUID = strawberry.field(description="The study's id.")
    quick_start_identifier: str = strawberry.field(description="Its identifier.")
    status: QuickStartStatus = strawberry.field(description="Where it stands.")
    short_title: str = strawberry.field(description="Its short title.")
    sponsor_institution: Institution | None = strawberry.field(
        resolver=relation(institutions_by_id, "sponsor_institution_id"),
        description="The institution that sponsors it.",
    )
    study_type: str = strawberry.field(description="Its type, such as a trial's phase.")
    study_type_other: str | None = strawberry.field(
        description="Its type in words, where none fits."
    )
    therapeutic_area: str = strawberry.field(description="Its field of medicine.")
    project_id_number: int | None = strawberry.field(description="Its project number.")
    sites: Connection[QuickStartSite] = strawberry.field(
        resolver=connection(starting.list_sites, "id"), description="Its sites."
    )
    created_at: datetime = strawberry.field(description="When it was created.")
    updated_at: datetime = strawberry.field(description="When it was last changed.")


@extends(User)
class UserStudies:
    studies: Connection[Study] | None = strawberry.field(
        resolver=connection(reviewed.list_studies_of_users, "id"),
        description="The studies on which they have a role, and those that a committee of theirs "
        "reviews.",
        extensions=[Guard(READ_ACCOUNT, about="id")],
    )
    quick_starts: Connection[QuickStart] | None = strawberry.field(
        resolver=connection(starting.list_quick_starts_of_users, "id"),
        description="The QuickSTART studies on which they hold a privilege: directly, at one of "
        "its sites, or at its sponsor.",
        extensions=[Guard(READ_ACCOUNT, about="id")],
    )
