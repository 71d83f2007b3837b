from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.grant import USERS
from cohortgate.api.common import Guard, Personal, relation
from cohortgate.domain.accounts import users
from cohortgate.domain.accounts.administration import accounts_of_users
from cohortgate.domain.accounts.email_validation import confirmed_flags
from cohortgate.domain.accounts.enums import AccountStatus, ModerationStatus, Privacy, Title
from cohortgate.domain.accounts.last_seen import last_seen_times
from cohortgate.domain.accounts.rules import READ_ACCOUNT, READ_CONTACT, READ_SECOND_FACTOR
from cohortgate.domain.accounts.second_factor import second_factors_of


@strawberry.type(description="The state of a user's account.")
class Account(Personal):
    status: AccountStatus = strawberry.field(description="Whether it can be used.")
    moderation_status: ModerationStatus = strawberry.field(
        description="Where it stands with the moderators."
    )
    is_draft: bool = strawberry.field(description="Whether it still waits for their decision.")
    is_password_set: bool = strawberry.field(description="Whether it has a password.")
    is_new_account: bool = strawberry.field(
        description="Whether its holder has yet to choose a password of their own."
    )
    is_password_set_by_other: bool = strawberry.field(
        description="Whether somebody else set its password, or the one that it was changed from. "
        "A sign-in with it is restricted: it opens no participant's data and signs nothing."
    )
    is_email_set_by_other: bool = strawberry.field(
        description="Whether somebody else chose its e-mail address. A password that is reset "
        "through it counts as theirs."
    )
    confidentiality_stated: bool = strawberry.field(
        name="isConfidentialityStated",
        description="Whether its creator stated that the holder accepts confidentiality. It is no "
        "signature.",
    )
    created_at: datetime = strawberry.field(description="When it was created.")
    updated_at: datetime = strawberry.field(description="When it was last changed.")


@strawberry.type(description="The state of an account's second factor.")
class SecondFactor(Personal):
    is_enabled: bool = strawberry.field(description="Whether a sign-in needs its code.")
    enabled_at: datetime | None = strawberry.field(description="When it was turned on.")
    recovery_codes_left: int = strawberry.field(description="How many have not been used.")
    is_required: bool = strawberry.field(
        description="Whether the account holds a role that gives nothing without it."
    )


@strawberry.type(description="A person: a member of staff, a participant, or both.")
class User(Personal, kind=USERS, subject="id"):
    id: UUID = strawberry.field(description="The user's id.")
    username: str | None = strawberry.field(description="The name that they sign in with.")
    title: Title | None = strawberry.field(description="Their form of address.")
    first_name: str | None = strawberry.field(description="Their first name.")
    middle_name: str | None = strawberry.field(description="Their middle name.")
    last_name: str | None = strawberry.field(description="Their last name.")
    full_name: str = strawberry.field(
        resolver=lambda root: users.full_name(root),
        description="Their names in a row, or else their username.",
    )
    privacy: Privacy = strawberry.field(
        description="Who sees their account's contact details, if they are staff."
    )
    email: str | None = strawberry.field(
        description="Their account's e-mail address.", extensions=[Guard(READ_CONTACT, about="id")]
    )
    is_email_confirmed: bool | None = strawberry.field(
        resolver=relation(confirmed_flags),
        description="False with no address, and while one that they typed in waits for its link "
        "to be followed. It may then be somebody else's.",
        extensions=[Guard(READ_CONTACT, about="id")],
    )
    language: str | None = strawberry.field(
        description="The code of the language that they prefer.",
        extensions=[Guard(READ_CONTACT, about="id")],
    )
    created_at: datetime | None = strawberry.field(
        description="When they joined.", extensions=[Guard(READ_CONTACT, about="id")]
    )
    last_seen: datetime | None = strawberry.field(
        resolver=relation(last_seen_times),
        description="When they last made a request, to the minute.",
        extensions=[Guard(READ_ACCOUNT, about="id")],
    )
    account: Account | None = strawberry.field(
        resolver=relation(accounts_of_users),
        description="The state of their account.",
        extensions=[Guard(READ_ACCOUNT, about="id")],
    )
    second_factor: SecondFactor | None = strawberry.field(
        resolver=relation(second_factors_of),
        description="Whether they have a second factor, and whether they need one.",
        extensions=[Guard(READ_SECOND_FACTOR, about="id")],
    )
