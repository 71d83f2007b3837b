from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.common import Connection, Guard, Personal, connection, extends, relation
from cohortgate.api.consent.types import Consent
from cohortgate.api.directory.types import Institution
from cohortgate.api.responses.types import Response
from cohortgate.domain.accounts.rules import READ_IDENTIFIED
from cohortgate.domain.accounts.users import users_by_id
from cohortgate.domain.consent.records import list_consents
from cohortgate.domain.directory.institutions import institutions_by_id
from cohortgate.domain.participants.reads import participants_of_users, shown_participants
from cohortgate.domain.participants.rules import PARTICIPANTS
from cohortgate.domain.responses.reads import list_responses
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA


@strawberry.type(description="Somebody's enrollment in the registry. It names nobody by itself.")
class Participant(Personal, kind=PARTICIPANTS, subject="user_id"):
    id: UUID = strawberry.field(description="The participant's id. It is not their user's id.")
    study_id: str = strawberry.field(description="The random code that stands in for their name.")
    site: Institution | None = strawberry.field(
        resolver=relation(institutions_by_id, "site_id"), description="Where they are enrolled."
    )
    enrolled_at: datetime = strawberry.field(
        description="When they were enrolled. A researcher gets the day."
    )
    user: User | None = strawberry.field(
        resolver=relation(users_by_id, "user_id"),
        description="Who they are.",
        extensions=[Guard(READ_IDENTIFIED, about="user_id")],
    )
    consents: Connection[Consent] | None = strawberry.field(
        resolver=connection(list_consents, "user_id"),
        description="Their consents, ended ones too, newest first.",
        extensions=[Guard(READ_IDENTIFIED, about="user_id")],
    )
    responses: Connection[Response] | None = strawberry.field(
        resolver=connection(list_responses, "user_id"),
        description="Their responses, oldest first. The consent gate applies.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )


@strawberry.type(description="A site's invitation to a member of staff to take part.")
class EnrollmentInvitation(Personal):
    id: UUID = strawberry.field(description="The invitation's id.")
    site: Institution | None = strawberry.field(
        resolver=relation(institutions_by_id, "site_id"),
        description="Where they would be enrolled.",
    )
    created_at: datetime = strawberry.field(description="When they were invited.")


@extends(User)
class UserParticipant:
    participant: Participant | None = strawberry.field(
        resolver=relation(participants_of_users),
        description="Their enrollment, if they take part.",
        extensions=[Guard(READ_IDENTIFIED, about="id")],
    )


@extends(Response)
class ResponseParticipant:
    participant: Participant | None = strawberry.field(
        resolver=relation(shown_participants, "user_id"),
        description="Who gave it.",
        extensions=[Guard(READ_PARTICIPANT_DATA, about="user_id")],
    )
