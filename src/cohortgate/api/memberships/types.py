from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.common import Connection, Guard, Personal, connection, extends, relation
from cohortgate.api.directory.types import Institution
from cohortgate.domain.accounts.enums import ModerationStatus, Privacy
from cohortgate.domain.accounts.users import users_by_id
from cohortgate.domain.directory.institutions import institutions_by_id
from cohortgate.domain.directory.rules import FIND_USER
from cohortgate.domain.memberships import reads, rules
from cohortgate.domain.memberships.contact import MAX_PHONES, PhoneType
from cohortgate.domain.memberships.reads import ModerationKind


@strawberry.type(description="A postal address.")
class Address:
    street_address: str = strawberry.field(description="The street and number.")
    extended_address: list[str] = strawberry.field(description="Further lines.")
    postal_code: str = strawberry.field(description="The postal code.")
    locality: str = strawberry.field(description="The town.")
    region: str = strawberry.field(description="The province or state.")
    country_name: str | None = strawberry.field(description="The country.")


@strawberry.type(description="A phone number.")
class Phone:
    number: str = strawberry.field(description="In E.164, such as `+12065550100`.")
    extension: str | None = strawberry.field(description="The extension.")
    type: PhoneType | None = strawberry.field(description="What it is for.")


@strawberry.type(description="A job title that a member holds, or has asked for.")
class MembershipRole:
    id: UUID = strawberry.field(description="Its id in this membership.")
    code: str = strawberry.field(description="Its code on the institution's list.")
    label: str = strawberry.field(description="Its name for people.")
    status: ModerationStatus = strawberry.field(description="Where it stands.")


@strawberry.type(description="A member of staff's place at an institution.")
class Membership(Personal, kind=rules.MEMBERSHIPS):
    id: UUID = strawberry.field(description="The membership's id.")
    status: ModerationStatus = strawberry.field(
        description="Where it stands. Only an accepted one gives anything."
    )
    institution: Institution | None = strawberry.field(
        resolver=relation(institutions_by_id, "institution_id"),
        description="Null while it names one that does not exist.",
    )
    code: str | None = strawberry.field(
        description="The institution's code, or the one that was asked for."
    )
    name: str | None = strawberry.field(
        description="The institution's name, or the one that was asked for."
    )
    is_primary: bool = strawberry.field(
        description="Whether it is the oldest of the user's accepted memberships."
    )
    is_published: bool = strawberry.field(
        resolver=lambda root: root.status == ModerationStatus.ACCEPTED,
        description="Whether the directory shows it to everyone who finds the user.",
    )
    is_investigator: bool = strawberry.field(description="Whether they are an investigator there.")
    privacy: Privacy = strawberry.field(
        description="Who sees the address, the phones and the e-mail address."
    )
    is_email_validated: bool = strawberry.field(
        description="Whether they have followed a link sent to `email`."
    )
    email: str | None = strawberry.field(
        description="Their e-mail address there.",
        extensions=[Guard(rules.READ_MEMBERSHIP_CONTACT, about="id")],
    )
    pending_email: str | None = strawberry.field(
        description="An accepted new address that waits for its validation link.",
        extensions=[Guard(rules.READ_PENDING_CONTACT, about="id")],
    )
    address: Address | None = strawberry.field(
        description="Their postal address there.",
        extensions=[Guard(rules.READ_MEMBERSHIP_CONTACT, about="id")],
    )
    phones: list[Phone] | None = strawberry.field(
        description="Their phones there.",
        extensions=[Guard(rules.READ_MEMBERSHIP_CONTACT, about="id")],
        metadata={"size": MAX_PHONES},
    )
    roles: list[MembershipRole] | None = strawberry.field(
        resolver=relation(reads.roles_of_memberships),
        description="Their accepted job titles there. The rows add those in any other state.",
        extensions=[Guard(rules.LIST_MEMBERSHIPS)],
        metadata={"size": 5},
    )
    created_at: datetime = strawberry.field(description="When it was asked for.")
    updated_at: datetime = strawberry.field(description="When it was last changed.")


@strawberry.type(description="The details that a request asks for. The others are null.")
class RequestedDetails:
    address: Address | None = strawberry.field(description="The postal address.")
    email: str | None = strawberry.field(description="The e-mail address.")
    phones: list[Phone] | None = strawberry.field(
        description="The phones.", metadata={"size": MAX_PHONES}
    )
    privacy: Privacy | None = strawberry.field(description="Who sees these details.")
    is_investigator: bool | None = strawberry.field(
        description="Whether they are an investigator there."
    )


@strawberry.type(description="An entry in the moderation queue.")
class ModerationRequest(Personal, kind=rules.REQUESTS):
    id: UUID = strawberry.field(description="The request's id.")
    kind: ModerationKind = strawberry.field(description="What it asks for.")
    status: ModerationStatus = strawberry.field(description="Where it stands.")
    user: User | None = strawberry.field(
        resolver=relation(users_by_id, "user_id"),
        description="Whom it is about.",
        extensions=[Guard(FIND_USER, about="user_id")],
    )
    institution: Institution | None = strawberry.field(
        resolver=relation(institutions_by_id, "institution_id"),
        description="Null while it names one that does not exist.",
    )
    code: str | None = strawberry.field(
        description="The institution's code, or the one that was asked for."
    )
    name: str | None = strawberry.field(
        description="The institution's name, or the one that was asked for."
    )
    details: RequestedDetails = strawberry.field(
        description="The contact details that it asks for."
    )
    role: MembershipRole | None = strawberry.field(
        resolver=relation(reads.roles_by_id, "membership_role_id"),
        description="The job title that it asks for.",
    )
    comment: str | None = strawberry.field(description="The moderator's note.")
    created_at: datetime = strawberry.field(description="When it was made.")
    decided_at: datetime | None = strawberry.field(description="When it was decided or overtaken.")


@extends(User)
class UserMemberships:
    institutions: list[Institution] = strawberry.field(
        resolver=relation(reads.institutions_of_users),
        description="Where they have an accepted membership, the primary one first.",
        metadata={"size": 5},
    )
    memberships: list[Membership] | None = strawberry.field(
        resolver=relation(reads.memberships_of_users),
        description="Their accepted memberships, oldest first. The rows add those in any other "
        "state.",
        extensions=[Guard(rules.LIST_MEMBERSHIPS)],
        metadata={"size": 5},
    )
    membership: Membership | None = strawberry.field(
        resolver=relation(reads.memberships_at),
        description="Their membership at one institution, in any state.",
        extensions=[Guard(rules.READ_MEMBERSHIP, about="id")],
    )
    moderation_requests: Connection[ModerationRequest] | None = strawberry.field(
        resolver=connection(reads.list_requests_of_users, "id"),
        description="The requests about them, decided ones too, newest first.",
        extensions=[Guard(rules.READ_OWN_REQUESTS, about="id")],
    )
