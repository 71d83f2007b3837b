from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.studies.types import QuickStart, QuickStartSite, Study
from cohortgate.domain.studies import quick_starts as starting
from cohortgate.domain.studies import reviewed
from cohortgate.domain.studies.rules import (
    CHANGE_QUICK_STARTS,
    READ_QUICK_STARTS,
    READ_STUDIES,
    SET_STUDY_ROLES,
)


@strawberry.type
class Query:
    studies: Connection[Study] | None = strawberry.field(
        resolver=connection(reviewed.list_studies),
        description="Studies, oldest first.",
        extensions=[Guard(READ_STUDIES)],
    )
    study: Study | None = strawberry.field(
        resolver=resolver_for(reviewed.find_study),
        description="One study.",
        extensions=[Guard(READ_STUDIES)],
    )
    quick_starts: Connection[QuickStart] | None = strawberry.field(
        resolver=connection(starting.list_quick_starts),
        description="QuickSTART studies, oldest first.",
        extensions=[Guard(READ_QUICK_STARTS)],
    )
    quick_start: QuickStart | None = strawberry.field(
        resolver=resolver_for(starting.find_quick_start),
        description="One QuickSTART study.",
        extensions=[Guard(READ_QUICK_STARTS)],
    )


@strawberry.type
class Mutation:
    study_create = strawberry.mutation(
        resolver=resolver_for(reviewed.create_study),
        description="Adds a study.",
        extensions=[Guard(ADMIN), Payload(study=Study)],
    )
    study_update = strawberry.mutation(
        resolver=resolver_for(reviewed.update_study),
        description="Changes a study.",
        extensions=[Guard(ADMIN), Payload(study=Study)],
    )
    study_delete = strawberry.mutation(
        resolver=resolver_for(reviewed.delete_study),
        description="Removes a study, with the roles on it.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
    study_roles_set = strawberry.mutation(
        resolver=resolver_for(reviewed.set_roles),
        description="Sets somebody else's roles on a study. Any role gives them the privilege "
        "STUDY applicant.",
        extensions=[Guard(SET_STUDY_ROLES), Payload(study=Study)],
    )
    quick_start_create = strawberry.mutation(
        resolver=resolver_for(starting.create_quick_start),
        description="Adds a QuickSTART study.",
        extensions=[Guard(CHANGE_QUICK_STARTS), Payload(quick_start=QuickStart)],
    )
    quick_start_update = strawberry.mutation(
        resolver=resolver_for(starting.update_quick_start),
        description="Changes a QuickSTART study.",
        extensions=[Guard(CHANGE_QUICK_STARTS), Payload(quick_start=QuickStart)],
    )
    quick_start_delete = strawberry.mutation(
        resolver=resolver_for(starting.delete_quick_start),
        description="Removes a QuickSTART study, with its sites and the privileges on them.",
        extensions=[Guard(CHANGE_QUICK_STARTS), Payload(deleted_id=UUID)],
    )
    quick_start_site_create = strawberry.mutation(
        resolver=resolver_for(starting.create_site),
        description="Adds a site to a QuickSTART study.",
        extensions=[Guard(CHANGE_QUICK_STARTS), Payload(site=QuickStartSite)],
    )
    quick_start_site_delete = strawberry.mutation(
        resolver=resolver_for(starting.delete_site),
        description="Removes a site, with the privileges on it.",
        extensions=[Guard(CHANGE_QUICK_STARTS), Payload(deleted_id=UUID)],
    )
