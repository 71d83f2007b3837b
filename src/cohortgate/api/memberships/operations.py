from typing import Annotated, Any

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
from cohortgate.api.downloads import Download
from cohortgate.api.memberships.types import Membership, ModerationRequest
from cohortgate.domain.accounts.rules import ADMINISTER_USER
from cohortgate.domain.directory.rules import FIND_USER, LIST_USERS
from cohortgate.domain.memberships import (
    export,
    moderation,
    new_staff,
    reads,
    requests,
    rules,
    search,
    status,
)

_MEMBERSHIP = Annotated[Membership, "The membership as it stands now."]
_REQUEST = Annotated[ModerationRequest, "Its entry in the moderation queue."]
_FILED: dict[str, Any] = {
    "membership": _MEMBERSHIP,
    "request": _REQUEST,
    "is_email_validation_sent": Annotated[bool, "Whether a link was sent to validate the address."],
}


@extends(Query)
class MembershipQueries:
    users: Connection[User] | None = connection(
        "The directory: staff, and applicants for those who may see their request.",
        search.list_users,
        rule=LIST_USERS,
    )
    users_export: Download | None = query(
        "A link to all of `users` as a CSV file. A cell that the caller may not read is empty.",
        export.link_users_export,
        rule=LIST_USERS,
    )
    user_search: Connection[User] | None = connection(
        "The members of one institution, by last name. Accounts that the caller can see are "
        "deleted are left out.",
        search.search_institution,
        rule=FIND_USER,
    )
    user: User | None = query(
        "One user of the directory. It never finds somebody who is only a participant.",
        search.find_in_directory,
        rule=FIND_USER,
    )
    moderation_queue: Connection[ModerationRequest] | None = connection(
        "The requests that the caller can decide, oldest first.",
        reads.list_queue,
        rule=rules.MODERATE,
    )


@mutations
class MembershipMutations:
    user_create = mutation(
        "Creates a member of staff with their first membership. Once that is accepted, they get an "
        "access mail. That is at once if the institution exists and the caller moderates it.",
        new_staff.create_user,
        rule=rules.CREATE_USER,
        user=Annotated[User, "The new user."],
        membership=_MEMBERSHIP,
        request=_REQUEST,
        is_account_moderated=Annotated[bool, "Whether the account waits for a moderator."],
        is_access_email_sent=Annotated[bool, "Whether the link to set a password was sent."],
    )
    membership_request = mutation(
        "Asks for a membership. It gives nothing until a moderator accepts it.",
        requests.request_membership,
        rule=ADMINISTER_USER,
        **_FILED,
    )
    membership_update = mutation(
        "Asks to change a membership's details, or to move to another institution.",
        requests.request_change,
        rule=rules.CHANGE_MEMBERSHIP,
        **_FILED,
    )
    membership_role_request = mutation(
        "Asks for job titles in a membership, with one request for each.",
        requests.request_roles,
        rule=rules.CHANGE_MEMBERSHIP,
        membership=_MEMBERSHIP,
        requests=Annotated[list[ModerationRequest], "Their entries in the moderation queue."],
    )
    membership_role_delete = mutation(
        "Gives up a job title, or the request for it, at once.",
        requests.delete_role,
        rule=rules.CHANGE_MEMBERSHIP,
        membership=_MEMBERSHIP,
    )
    membership_status_set = mutation(
        "Suspends, restores or ends a membership. Privileges that were granted, such as "
        "INSTITUTION admin there, stay until they are revoked.",
        status.set_membership_status,
        rule=rules.SET_MEMBERSHIP_STATUS,
        membership=_MEMBERSHIP,
    )
    moderation_request_accept = mutation(
        "Accepts a pending request. Nobody accepts their own membership.",
        moderation.accept_request,
        rule=rules.MODERATE,
        request=ModerationRequest,
    )
    moderation_request_deny = mutation(
        "Turns a pending request down.",
        moderation.deny_request,
        rule=rules.MODERATE,
        request=ModerationRequest,
    )
