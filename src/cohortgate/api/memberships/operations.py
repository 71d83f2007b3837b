from typing import Annotated, Any

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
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


@strawberry.type
class Query:
    users: Connection[User] | None = strawberry.field(
        resolver=connection(search.list_users),
        description="The directory: staff, and applicants for those who may see their request.",
        extensions=[Guard(LIST_USERS)],
    )
    users_export: Download | None = strawberry.field(
        resolver=resolver_for(export.link_users_export),
        description="A link to all of `users` as a CSV file. A cell that the caller may not read "
        "is empty.",
        extensions=[Guard(LIST_USERS)],
    )
    user_search: Connection[User] | None = strawberry.field(
        resolver=connection(search.search_institution),
        description="The members of one institution, by last name. Accounts that the caller can "
        "see are deleted are left out.",
        extensions=[Guard(FIND_USER)],
    )
    user: User | None = strawberry.field(
        resolver=resolver_for(search.find_in_directory),
        description="One user of the directory. It never finds somebody who is only a participant.",
        extensions=[Guard(FIND_USER)],
    )
    moderation_queue: Connection[ModerationRequest] | None = strawberry.field(
        resolver=connection(reads.list_queue),
        description="The requests that the caller can decide, oldest first.",
        extensions=[Guard(rules.MODERATE)],
    )


@strawberry.type
class Mutation:
    user_create = strawberry.mutation(
        resolver=resolver_for(new_staff.create_user),
        description="Creates a member of staff with their first membership. Once that is "
        "accepted, they get an access mail. That is at once if the institution exists and the "
        "caller moderates it.",
        extensions=[
            Guard(rules.CREATE_USER),
            Payload(
                user=Annotated[User, "The new user."],
                membership=_MEMBERSHIP,
                request=_REQUEST,
                is_account_moderated=Annotated[bool, "Whether the account waits for a moderator."],
                is_access_email_sent=Annotated[
                    bool, "Whether the link to set a password was sent."
                ],
            ),
        ],
    )
    membership_request = strawberry.mutation(
        resolver=resolver_for(requests.request_membership),
        description="Asks for a membership. It gives nothing until a moderator accepts it.",
        extensions=[Guard(ADMINISTER_USER), Payload(**_FILED)],
    )
    membership_update = strawberry.mutation(
        resolver=resolver_for(requests.request_change),
        description="Asks to change a membership's details, or to move to another institution.",
        extensions=[Guard(rules.CHANGE_MEMBERSHIP), Payload(**_FILED)],
    )
    membership_role_request = strawberry.mutation(
        resolver=resolver_for(requests.request_roles),
        description="Asks for job titles in a membership, with one request for each.",
        extensions=[
            Guard(rules.CHANGE_MEMBERSHIP),
            Payload(
                membership=_MEMBERSHIP,
                requests=Annotated[
                    list[ModerationRequest], "Their entries in the moderation queue."
                ],
            ),
        ],
    )
    membership_role_delete = strawberry.mutation(
        resolver=resolver_for(requests.delete_role),
        description="Gives up a job title, or the request for it, at once.",
        extensions=[Guard(rules.CHANGE_MEMBERSHIP), Payload(membership=_MEMBERSHIP)],
    )
    membership_status_set = strawberry.mutation(
        resolver=resolver_for(status.set_membership_status),
        description="Suspends, restores or ends a membership. Privileges that were granted, such "
        "as INSTITUTION admin there, stay until they are revoked.",
        extensions=[Guard(rules.SET_MEMBERSHIP_STATUS), Payload(membership=_MEMBERSHIP)],
    )
    moderation_request_accept = strawberry.mutation(
        resolver=resolver_for(moderation.accept_request),
        description="Accepts a pending request. Nobody accepts their own membership.",
        extensions=[Guard(rules.MODERATE), Payload(request=ModerationRequest)],
    )
    moderation_request_deny = strawberry.mutation(
        resolver=resolver_for(moderation.deny_request),
        description="Turns a pending request down.",
        extensions=[Guard(rules.MODERATE), Payload(request=ModerationRequest)],
    )
