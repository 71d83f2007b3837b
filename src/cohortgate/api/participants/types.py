from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.consent.types import Consent
from cohortgate.api.declare import Connection, Personal, connection, extends, field, relation
from cohortgate.api.directory.types import Institution
from cohortgate.api.responses.types import Response
from cohortgate.domain.accounts.rules import READ_IDENTIFIED
from cohortgate.domain.accounts.users import users_by_id
from cohortgate.domain.consent.records import list_consents
from cohortgate.domain.directory.institutions import institutions_by_id
from cohortgate.domain.participants.reads import participants_of_users
from cohortgate.domain.participants.rules import PARTICIPANTS
from cohortgate.domain.responses.reads import list_responses
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA


@strawberry.type(description="Somebody's enrollment in the registry. It names nobody by itself.")
class Participant(Personal, kind=PARTICIPANTS, subject="user_id"):
    id: UUID = field("The participant's id. It is not their user's id.")
    study_id: str = field("The random code that stands in for their name.")
    site: Institution | None = relation("Where they are enrolled.", institutions_by_id, "site_id")
    enrolled_at: datetime = field("When they were enrolled.")
    user: User | None = relation(
        "Who they are.", users_by_id, "user_id", rule=READ_IDENTIFIED, about="user_id"
    )
    consents: Connection[Consent] | None = connection(
        "Their consents, ended ones too, newest first.",
        list_consents,
        "user_id",
        rule=READ_IDENTIFIED,
        about="user_id",
    )
    responses: Connection[Response] | None = connection(
        "Their responses, oldest first. The consent gate applies.",
        list_responses,
        "user_id",
        rule=READ_PARTICIPANT_DATA,
    )


@extends(User)
class UserParticipant:
    participant: Participant | None = relation(
        "Their enrollment, if they take part.",
        participants_of_users,
        rule=READ_IDENTIFIED,
        about="id",
    )


@extends(Response)
class ResponseParticipant:
    participant: Participant | None = relation(
        "Who gave it.",
        participants_of_users,
        "user_id",
        rule=READ_PARTICIPANT_DATA,
        about="user_id",
    )
