from uuid import UUID

from cohortgate.access.rule import ADMIN, ANYONE, ONESELF
from cohortgate.api.accounts.operations import SIGN_IN_RESULTS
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
from cohortgate.api.participants.types import Participant
from cohortgate.domain.participants import enrollment, profile, reads, registration
from cohortgate.domain.participants.rules import ENROLL, TRANSFER
from cohortgate.domain.personal_data.erasure import erase_participant
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA


@extends(Query)
class ParticipantQueries:
    participants: Connection[Participant] | None = connection(
        "Participants, in the order of their enrollment.",
        reads.list_participants,
        rule=READ_PARTICIPANT_DATA,
        translatable=True,
    )
    participant: Participant | None = query(
        "One participant, as `participants` would list them.",
        reads.find_participant,
        rule=READ_PARTICIPANT_DATA,
        translatable=True,
    )


@mutations
class ParticipantMutations:
    participant_register = mutation(
        "Creates an account, enrolls it, signs its documents, saves its profile and signs it in. "
        "If any part has a problem, none happens.",
        registration.register,
        rule=ANYONE,
        **SIGN_IN_RESULTS,
    )
    profile_update = mutation(
        "Changes a participant's own account and their answers to the profile survey.",
        profile.update_profile,
        rule=ONESELF,
        user=User,
    )
    participant_create = mutation(
        "Creates and enrolls a participant, and mails them a link to set a password.",
        enrollment.create_participant,
        rule=ENROLL,
        participant=Participant,
    )
    participant_enroll = mutation(
        "Enrolls an existing user. This ends their sign-ins, and voids a password that somebody "
        "else set.",
        enrollment.enroll_user,
        rule=ENROLL,
        participant=Participant,
    )
    participant_transfer = mutation(
        "Moves a participant to another site, whose staff then see them in place of the old one's.",
        enrollment.transfer_participant,
        rule=TRANSFER,
        participant=Participant,
    )
    participant_erase = mutation(
        "Removes a person's details, links, answers with their history, files and queued messages "
        "for good, and ends their consents. The audit trail and the record of each consent stay.",
        erase_participant,
        rule=ADMIN,
        deleted_id=UUID,
    )
