from uuid import UUID

from cohortgate.access.rule import ADMIN
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.studies.types import QuickStart, QuickStartSite, Study
from cohortgate.domain.studies import quick_starts as starting
from cohortgate.domain.studies import reviewed
from cohortgate.domain.studies.rules import (
    CHANGE_QUICK_STARTS,
    READ_QUICK_STARTS,
    READ_STUDIES,
    SET_STUDY_ROLES,
)


@extends(Query)
class StudyQueries:
    studies: Connection[Study] | None = connection(
        "Studies, oldest first.", reviewed.list_studies, rule=READ_STUDIES
    )
    study: Study | None = query("One study.", reviewed.find_study, rule=READ_STUDIES)
    quick_starts: Connection[QuickStart] | None = connection(
        "QuickSTART studies, oldest first.", starting.list_quick_starts, rule=READ_QUICK_STARTS
    )
    quick_start: QuickStart | None = query(
        "One QuickSTART study.", starting.find_quick_start, rule=READ_QUICK_STARTS
    )


@mutations
class StudyMutations:
    study_create = mutation("Adds a study.", reviewed.create_study, rule=ADMIN, study=Study)
    study_update = mutation("Changes a study.", reviewed.update_study, rule=ADMIN, study=Study)
    study_delete = mutation(
        "Removes a study, with the roles on it.", reviewed.delete_study, rule=ADMIN, deleted_id=UUID
    )
    study_roles_set = mutation(
        "Sets somebody else's roles on a study. Any role gives them the privilege STUDY applicant.",
        reviewed.set_roles,
        rule=SET_STUDY_ROLES,
        study=Study,
    )
    quick_start_create = mutation(
        "Adds a QuickSTART study.",
        starting.create_quick_start,
        rule=CHANGE_QUICK_STARTS,
        quick_start=QuickStart,
    )
    quick_start_update = mutation(
        "Changes a QuickSTART study.",
        starting.update_quick_start,
        rule=CHANGE_QUICK_STARTS,
        quick_start=QuickStart,
    )
    quick_start_delete = mutation(
        "Removes a QuickSTART study, with its sites and the privileges on them.",
        starting.delete_quick_start,
        rule=CHANGE_QUICK_STARTS,
        deleted_id=UUID,
    )
    quick_start_site_create = mutation(
        "Adds a site to a QuickSTART study.",
        starting.create_site,
        rule=CHANGE_QUICK_STARTS,
        site=QuickStartSite,
    )
    quick_start_site_delete = mutation(
        "Removes a site, with the privileges on it.",
        starting.delete_site,
        rule=CHANGE_QUICK_STARTS,
        deleted_id=UUID,
    )
