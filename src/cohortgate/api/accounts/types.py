from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.declare import Personal, field
from cohortgate.domain.accounts.rules import READ_CONTACT


@strawberry.type(description="A person: a member of staff, a participant, or both.")
class User(Personal):
    id: UUID = field("The user's id.")
    username: str | None = field("The name that they sign in with.")
    first_name: str | None = field("Their first name.")
    last_name: str | None = field("Their last name.")
    email: str | None = field("Their account's e-mail address.", rule=READ_CONTACT, about="id")
    language: str | None = field(
        "The code of the language that they prefer.", rule=READ_CONTACT, about="id"
    )
    created_at: datetime | None = field("When they joined.", rule=READ_CONTACT, about="id")
