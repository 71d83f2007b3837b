from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.declare import Connection, Personal, connection, entry, extends, field, relation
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
    street_address: str = entry("The street and number.")
    extended_address: list[str] = entry("Further lines.")
    postal_code: str = entry("The postal code.")
    locality: str = entry("The town.")
    region: str = entry("The province or state.")
    country_name: str | None = entry("The country.")


@strawberry.type(description="A phone number.")
class Phone:
    number: str = entry("In E.164, such as `+12065550100`.")
    extension: str | None = entry("The extension.")
    type: PhoneType | None = entry("What it is for.")


@strawberry.type(description="A job title that a member holds, or has asked for.")
class MembershipRole:
    id: UUID = field("Its id in this membership.")
    code: str = field("Its code on the institution's list.")
    label: str = field("Its name for people.")
    status: ModerationStatus = field("Where it stands.")


@strawberry.type(description="A member of staff's place at an institution.")
class Membership(Personal, kind=rules.MEMBERSHIPS):
    id: UUID = field("The membership's id.")
    status: ModerationStatus = field("Where it stands. Only an accepted one gives anything.")
    institution: Institution | None = relation(
        "Null while it names one that does not exist.", institutions_by_id, "institution_id"
    )
    code: str | None = field("The institution's code, or the one that was asked for.")
    name: str | None = field("The institution's name, or the one that was asked for.")
    is_primary: bool = field("Whether it is the oldest of the user's accepted memberships.")
    is_published: bool = field(
        "Whether the directory shows it to everyone who finds the user.",
        lambda membership: membership.status == ModerationStatus.ACCEPTED,
    )
    is_investigator: bool = field("Whether they are an investigator there.")
    privacy: Privacy = field("Who sees the address, the phones and the e-mail address.")
    is_email_validated: bool = field("Whether they have followed a link sent to `email`.")
    email: str | None = field(
        "Their e-mail address there.", rule=rules.READ_MEMBERSHIP_CONTACT, about="id"
    )
    pending_email: str | None = field(
        "An accepted new address that waits for its validation link.",
        rule=rules.READ_PENDING_CONTACT,
        about="id",
    )
    address: Address | None = field(
        "Their postal address there.", rule=rules.READ_MEMBERSHIP_CONTACT, about="id"
    )
    phones: list[Phone] | None = field(
        "Their phones there.", rule=rules.READ_MEMBERSHIP_CONTACT, about="id", size=MAX_PHONES
    )
    roles: list[MembershipRole] | None = relation(
        "Their accepted job titles there. The rows add those in any other state.",
        reads.roles_of_memberships,
        rule=rules.LIST_MEMBERSHIPS,
        size=5,
    )
    created_at: datetime = field("When it was asked for.")
    updated_at: datetime = field("When it was last changed.")


@strawberry.type(description="The details that a request asks for. The others are null.")
class RequestedDetails:
    address: Address | None = entry("The postal address.")
    email: str | None = entry("The e-mail address.")
    phones: list[Phone] | None = entry("The phones.", size=MAX_PHONES)
    privacy: Privacy | None = entry("Who sees these details.")
    is_investigator: bool | None = entry("Whether they are an investigator there.")


@strawberry.type(description="An entry in the moderation queue.")
class ModerationRequest(Personal, kind=rules.REQUESTS):
    id: UUID = field("The request's id.")
    kind: ModerationKind = field("What it asks for.")
    status: ModerationStatus = field("Where it stands.")
    user: User | None = relation(
        "Whom it is about.", users_by_id, "user_id", rule=FIND_USER, about="user_id"
    )
    institution: Institution | None = relation(
        "Null while it names one that does not exist.", institutions_by_id, "institution_id"
    )
    code: str | None = field("The institution's code, or the one that was asked for.")
    name: str | None = field("The institution's name, or the one that was asked for.")
    details: RequestedDetails = field("The contact details that it asks for.")
    role: MembershipRole | None = relation(
        "The job title that it asks for.", reads.roles_by_id, "membership_role_id"
    )
    comment: str | None = field("The moderator's note.")
    created_at: datetime = field("When it was made.")
    decided_at: datetime | None = field("When it was decided or overtaken.")


@extends(User)
class UserMemberships:
    institutions: list[Institution] = relation(
        "Where they have an accepted membership, the primary one first.",
        reads.institutions_of_users,
        size=5,
    )
    memberships: list[Membership] | None = relation(
        "Their accepted memberships, oldest first. The rows add those in any other state.",
        reads.memberships_of_users,
        rule=rules.LIST_MEMBERSHIPS,
        size=5,
    )
    membership: Membership | None = relation(
        "Their membership at one institution, in any state.",
        reads.memberships_at,
        rule=rules.READ_MEMBERSHIP,
        about="id",
    )
    moderation_requests: Connection[ModerationRequest] | None = connection(
        "The requests about them, decided ones too, newest first.",
        reads.list_requests_of_users,
        "id",
        rule=rules.READ_OWN_REQUESTS,
        about="id",
    )
