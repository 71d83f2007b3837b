from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.grant import USERS
from cohortgate.api.declare import Personal, field, relation
from cohortgate.domain.accounts import users
from cohortgate.domain.accounts.administration import accounts_of_users
from cohortgate.domain.accounts.enums import AccountStatus, ModerationStatus, Privacy, Title
from cohortgate.domain.accounts.last_seen import last_seen_times
from cohortgate.domain.accounts.rules import READ_ACCOUNT, READ_CONTACT


@strawberry.type(description="The state of a user's account.")
class Account(Personal):
    status: AccountStatus = field("Whether it can be used.")
    moderation_status: ModerationStatus = field("Where it stands with the moderators.")
    is_draft: bool = field("Whether it still waits for their decision.")
    is_password_set: bool = field("Whether it has a password.")
    is_new_account: bool = field("Whether its holder has yet to choose a password of their own.")
    is_confidentiality_stated: bool = field(
        "Whether its creator stated that the holder accepts confidentiality. It is no signature.",
        "confidentiality_stated",
    )
    created_at: datetime = field("When it was created.")
    updated_at: datetime = field("When it was last changed.")


@strawberry.type(description="A person: a member of staff, a participant, or both.")
class User(Personal, kind=USERS, subject="id"):
    id: UUID = field("The user's id.")
    username: str | None = field("The name that they sign in with.")
    title: Title | None = field("Their form of address.")
    first_name: str | None = field("Their first name.")
    middle_name: str | None = field("Their middle name.")
    last_name: str | None = field("Their last name.")
    full_name: str = field("Their names in a row, or else their username.", users.full_name)
    privacy: Privacy = field("Who sees their account's contact details, if they are staff.")
    email: str | None = field("Their account's e-mail address.", rule=READ_CONTACT, about="id")
    language: str | None = field(
        "The code of the language that they prefer.", rule=READ_CONTACT, about="id"
    )
    created_at: datetime | None = field("When they joined.", rule=READ_CONTACT, about="id")
    last_seen: datetime | None = relation(
        "When they last made a request, to the minute.",
        last_seen_times,
        rule=READ_ACCOUNT,
        about="id",
    )
    account: Account | None = relation(
        "The state of their account.", accounts_of_users, rule=READ_ACCOUNT, about="id"
    )
