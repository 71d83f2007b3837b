from uuid import UUID

from cohortgate.access.rule import ADMIN, ANYONE, SIGNED_IN
from cohortgate.api.accounts.types import User
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.directory.types import Committee, Institution, InstitutionRole, Link, Privilege
from cohortgate.domain.accounts.rules import CHANGE_STATUS
from cohortgate.domain.directory import account_status, institution_roles, links, privileges, rules
from cohortgate.domain.directory import committees as boards
from cohortgate.domain.directory import institutions as places


@extends(Query)
class DirectoryQueries:
    sites: Connection[Institution] | None = connection(
        "The institutions that enroll participants, by name.", places.list_sites, rule=ANYONE
    )
    institutions: Connection[Institution] | None = connection(
        "All institutions, by name.", places.list_institutions, rule=SIGNED_IN
    )
    institution: Institution | None = query(
        "One institution.", places.find_institution, rule=SIGNED_IN
    )
    committees: Connection[Committee] | None = connection(
        "All committees, by name.", boards.list_committees, rule=SIGNED_IN
    )
    committee: Committee | None = query("One committee.", boards.find_committee, rule=SIGNED_IN)


@mutations
class DirectoryMutations:
    institution_create = mutation(
        "Adds an institution.", places.create_institution, rule=ADMIN, institution=Institution
    )
    institution_update = mutation(
        "Changes an institution.", places.update_institution, rule=ADMIN, institution=Institution
    )
    institution_role_set = mutation(
        "Adds a job title to an institution's list, or changes its label.",
        institution_roles.set_role,
        rule=rules.CHANGE_INSTITUTION_ROLES,
        role=InstitutionRole,
    )
    institution_role_delete = mutation(
        "Takes a job title that nobody holds off an institution's list.",
        institution_roles.delete_role,
        rule=rules.CHANGE_INSTITUTION_ROLES,
        deleted_id=UUID,
    )
    committee_create = mutation(
        "Adds a committee.", boards.create_committee, rule=ADMIN, committee=Committee
    )
    committee_update = mutation(
        "Changes a committee.", boards.update_committee, rule=ADMIN, committee=Committee
    )
    committee_delete = mutation(
        "Removes a committee that reviews no study, with the privileges on it.",
        boards.delete_committee,
        rule=ADMIN,
        deleted_id=UUID,
    )
    privilege_grant = mutation(
        "Grants a privilege to somebody else. Only a SYSTEM admin grants in the scopes SYSTEM and "
        "REGISTRY, and such a grant to staff ends their sign-ins.",
        privileges.grant_privilege,
        rule=rules.GRANT_PRIVILEGE,
        privilege=Privilege,
    )
    privilege_revoke = mutation(
        "Revokes a privilege that the caller could grant. The last SYSTEM admin stays.",
        privileges.revoke_privilege,
        rule=rules.REVOKE_PRIVILEGE,
        deleted_id=UUID,
    )
    account_status_set = mutation(
        "Shuts or reopens an account. Shutting it ends its sign-ins and its mailed links.",
        account_status.set_account_status,
        rule=CHANGE_STATUS,
        user=User,
    )
    link_set = mutation(
        "Records a user's id in another system, or rewrites that record.",
        links.set_link,
        rule=rules.SET_LINK,
        link=Link,
    )
    link_delete = mutation("Removes a link.", links.delete_link, rule=ADMIN, deleted_id=UUID)
