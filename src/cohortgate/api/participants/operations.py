from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN, ANYONE, ONESELF
from cohortgate.api.accounts.operations import SIGN_IN_RESULTS
from cohortgate.api.accounts.types import User
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.participants.types import Participant
from cohortgate.domain.participants import enrollment, profile, reads, registration
from cohortgate.domain.participants.rules import ENROLL, TRANSFER
from cohortgate.domain.personal_data.erasure import erase_participant
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA


@strawberry.type
class Query:
    participants: Connection[Participant] | None = strawberry.field(
        resolver=connection(reads.list_participants, translatable=True),
        description="Participants, in the order of their enrollment.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )
    participant: Participant | None = strawberry.field(
        resolver=resolver_for(reads.find_participant, translatable=True),
        description="One participant, as `participants` would list them.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )


@strawberry.type
class Mutation:
    participant_register = strawberry.mutation(
        resolver=resolver_for(registration.register),
        description="Creates an account, enrolls it, signs its documents, saves its profile and "
        "signs it in. If any part has a problem, none happens.",
        extensions=[Guard(ANYONE, signs_in=True), Payload(**SIGN_IN_RESULTS)],
    )
    profile_update = strawberry.mutation(
        resolver=resolver_for(profile.update_profile),
        description="Changes a participant's own account and their answers to the profile survey.",
        extensions=[Guard(ONESELF), Payload(user=User)],
    )
    participant_create = strawberry.mutation(
        resolver=resolver_for(enrollment.create_participant),
        description="Creates and enrolls a participant, and mails them a link to set a password.",
        extensions=[Guard(ENROLL), Payload(participant=Participant)],
    )
    participant_enroll = strawberry.mutation(
        resolver=resolver_for(enrollment.enroll_user),
        description="Enrolls an existing user. This ends their sign-ins, and voids a password "
        "that somebody else set.",
        extensions=[Guard(ENROLL), Payload(participant=Participant)],
    )
    participant_transfer = strawberry.mutation(
        resolver=resolver_for(enrollment.transfer_participant),
        description="Moves a participant to another site, whose staff then see them in place of "
        "the old one's.",
        extensions=[Guard(TRANSFER), Payload(participant=Participant)],
    )
    participant_erase = strawberry.mutation(
        resolver=resolver_for(erase_participant),
        description="Removes a person's details, links, answers with their history, files and "
        "queued messages for good, and ends their consents. The audit trail and the record of "
        "each consent stay.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
