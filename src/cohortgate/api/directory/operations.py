from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN, ANYONE, SIGNED_IN
from cohortgate.api.accounts.types import User
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.directory.types import Committee, Institution, InstitutionRole, Link, Privilege
from cohortgate.domain.accounts.rules import CHANGE_STATUS
from cohortgate.domain.directory import account_status, institution_roles, links, privileges, rules
from cohortgate.domain.directory import committees as boards
from cohortgate.domain.directory import institutions as places


@strawberry.type
class Query:
    sites: Connection[Institution] | None = strawberry.field(
        resolver=connection(places.list_sites),
        description="The institutions that enroll participants, by name.",
        extensions=[Guard(ANYONE)],
    )
    institutions: Connection[Institution] | None = strawberry.field(
        resolver=connection(places.list_institutions),
        description="All institutions, by name.",
        extensions=[Guard(SIGNED_IN)],
    )
    institution: Institution | None = strawberry.field(
        resolver=resolver_for(places.find_institution),
        description="One institution.",
        extensions=[Guard(SIGNED_IN)],
    )
    committees: Connection[Committee] | None = strawberry.field(
        resolver=connection(boards.list_committees),
        description="All committees, by name.",
        extensions=[Guard(SIGNED_IN)],
    )
    committee: Committee | None = strawberry.field(
        resolver=resolver_for(boards.find_committee),
        description="One committee.",
        extensions=[Guard(SIGNED_IN)],
    )


@strawberry.type
class Mutation:
    institution_create = strawberry.mutation(
        resolver=resolver_for(places.create_institution),
        description="Adds an institution.",
        extensions=[Guard(ADMIN), Payload(institution=Institution)],
    )
    institution_update = strawberry.mutation(
        resolver=resolver_for(places.update_institution),
        description="Changes an institution.",
        extensions=[Guard(ADMIN), Payload(institution=Institution)],
    )
    institution_role_set = strawberry.mutation(
        resolver=resolver_for(institution_roles.set_role),
        description="Adds a job title to an institution's list, or changes its label.",
        extensions=[Guard(rules.CHANGE_INSTITUTION_ROLES), Payload(role=InstitutionRole)],
    )
    institution_role_delete = strawberry.mutation(
        resolver=resolver_for(institution_roles.delete_role),
        description="Takes a job title that nobody holds off an institution's list.",
        extensions=[Guard(rules.CHANGE_INSTITUTION_ROLES), Payload(deleted_id=UUID)],
    )
    committee_create = strawberry.mutation(
        resolver=resolver_for(boards.create_committee),
        description="Adds a committee.",
        extensions=[Guard(ADMIN), Payload(committee=Committee)],
    )
    committee_update = strawberry.mutation(
        resolver=resolver_for(boards.update_committee),
        description="Changes a committee.",
        extensions=[Guard(ADMIN), Payload(committee=Committee)],
    )
    committee_delete = strawberry.mutation(
        resolver=resolver_for(boards.delete_committee),
        description="Removes a committee that reviews no study, with the privileges on it.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
    privilege_grant = strawberry.mutation(
        resolver=resolver_for(privileges.grant_privilege),
        description="Grants a privilege to somebody else. Only a SYSTEM admin grants in the "
        "scopes SYSTEM and REGISTRY, and such a grant to staff ends their sign-ins.",
        extensions=[Guard(rules.GRANT_PRIVILEGE), Payload(privilege=Privilege)],
    )
    privilege_revoke = strawberry.mutation(
        resolver=resolver_for(privileges.revoke_privilege),
        description="Revokes a privilege that the caller could grant. The last SYSTEM admin stays.",
        extensions=[Guard(rules.REVOKE_PRIVILEGE), Payload(deleted_id=UUID)],
    )
    account_status_set = strawberry.mutation(
        resolver=resolver_for(account_status.set_account_status),
        description="Shuts or reopens an account. Shutting it ends its sign-ins and its mailed "
        "links.",
        extensions=[Guard(CHANGE_STATUS), Payload(user=User)],
    )
    link_set = strawberry.mutation(
        resolver=resolver_for(links.set_link),
        description="Records a user's id in another system, or rewrites that record.",
        extensions=[Guard(rules.SET_LINK), Payload(link=Link)],
    )
    link_delete = strawberry.mutation(
        resolver=resolver_for(links.delete_link),
        description="Removes a link.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
