from uuid import UUID

from cohortgate.access.rule import ADMIN, ANYONE, SIGNED_IN
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.directory.types import Institution, Privilege
from cohortgate.domain.directory import institutions as places
from cohortgate.domain.directory import privileges, rules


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


@mutations
class DirectoryMutations:
    institution_create = mutation(
        "Adds an institution.", places.create_institution, rule=ADMIN, institution=Institution
    )
    institution_update = mutation(
        "Changes an institution.", places.update_institution, rule=ADMIN, institution=Institution
    )
    privilege_grant = mutation(
        "Grants a privilege to somebody else. Only a SYSTEM admin grants in the scopes SYSTEM and "
        "REGISTRY, and such a grant to staff ends their sign-ins.",
        privileges.grant_privilege,
        rule=rules.CHANGE_PRIVILEGES,
        privilege=Privilege,
    )
    privilege_revoke = mutation(
        "Revokes a privilege that the caller could grant. The last SYSTEM admin stays.",
        privileges.revoke_privilege,
        rule=rules.CHANGE_PRIVILEGES,
        deleted_id=UUID,
    )
