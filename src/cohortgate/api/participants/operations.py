from typing import Annotated
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN, ANYONE, ONESELF
from cohortgate.api.accounts.operations import SIGN_IN_RESULTS
from cohortgate.api.accounts.types import User
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.participants.types import EnrollmentInvitation, Participant
from cohortgate.domain.participants import enrollment, invitations, profile, reads, registration
from cohortgate.domain.participants.rules import ENROLL, TRANSFER, UNENROLL
from cohortgate.domain.personal_data.erasure import erase_participant
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA


@strawberry.type
class Query:
    participants: Connection[Participant] | None = strawberry.field(
        resolver=connection(
            reads.list_participants, reach=reads.reach_of_participants, translatable=True
        ),
        description="Participants, in the order of their enrollment. For a researcher, those of "
        "one day are in the order of their ids.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )
    participant: Participant | None = strawberry.field(
        resolver=resolver_for(reads.find_participant, translatable=True),
        description="One participant, as `participants` would list them.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )
    my_enrollment_invitations: Connection[EnrollmentInvitation] | None = strawberry.field(
        resolver=connection(invitations.list_my_invitations),
        description="The caller's open invitations to take part, oldest first.",
        extensions=[Guard(ONESELF)],
    )


@strawberry.type
class Mutation:
    participant_register = strawberry.mutation(
        resolver=resolver_for(registration.register),
        description="Creates an account, enrolls it, signs its documents, saves its profile, "
        "mails a link to confirm its address, and signs it in. If any part has a problem, none "
        "happens.",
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
        "that somebody else set. Staff are only invited, and the reply is the same whether or not "
        "they take part.",
        extensions=[
            Guard(ENROLL),
            Payload(
                participant=Annotated[Participant, "The enrollment. Null for staff."],
                is_invited=Annotated[
                    bool, "Whether the user is staff, and so decides for themselves."
                ],
            ),
        ],
    )
    participant_join = strawberry.mutation(
        resolver=resolver_for(enrollment.join),
        description="Enrolls the caller. To accept an invitation, name its site.",
        extensions=[Guard(ONESELF), Payload(participant=Participant)],
    )
    enrollment_invitation_decline = strawberry.mutation(
        resolver=resolver_for(invitations.decline_invitation),
        description="Declines an invitation. Its site is not told, and cannot ask again. The "
        "caller can still join.",
        extensions=[Guard(ONESELF), Payload(declined_id=UUID)],
    )
    participant_unenroll = strawberry.mutation(
        resolver=resolver_for(enrollment.unenroll_participant),
        description="Undoes an enrollment, with its roles and the links to open consent requests. "
        "The account stays. It is `IN_USE` once there is a response or a decided consent.",
        extensions=[Guard(UNENROLL), Payload(deleted_id=UUID)],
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
