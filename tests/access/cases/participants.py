from tests.access.case import mutation, of_subject, query
from tests.access.cast import (
    A_FEW,
    ADMIN,
    ANYONE,
    BY_NAME,
    BY_STUDY_ID,
    COORDINATORS,
    EMPLOYEE,
    ENROLLED,
    OUT_OF_REACH,
    RESEARCHERS,
    SIGNED_IN,
)

PERSON = 'username: "wren", email: "wren@example.org", lastName: "Tidewater", siteId: $north'
REGISTRATION = f'{PERSON}, password: "a brand new one", consentDocumentIds: [$informed_document]'
# The enrollment has its user's id.
MISTAKE = """INSERT INTO enrollments (id, user_id, site_id, study_id)
    SELECT users.id, users.id, institutions.id, 'P-MISTAKE' FROM users, institutions
    WHERE username = 'newcomer' AND code = 'north'"""

CASES = [
    query(
        "participants(filter: {studyId: $subject_study_id}) { totalCount nodes { id } }",
        BY_STUDY_ID,
        "$subject",
        hidden=OUT_OF_REACH,
        target="subject_study_id",
    ),
    query(
        'participants(filter: {search: "quillfeather"}) { nodes { id } }',
        BY_NAME,
        "$subject",
        hidden=OUT_OF_REACH | RESEARCHERS,
    ),
    of_subject("Query.participant", "studyId", BY_STUDY_ID, "$subject_study_id"),
    of_subject("Participant.user", "user { lastName }", BY_NAME, "Quillfeather"),
    of_subject(
        "User.participant", "user { participant { studyId } }", BY_NAME, "$subject_study_id"
    ),
    mutation(f"participantRegister(input: {{{REGISTRATION}}})", ANYONE, callers=A_FEW),
    mutation(
        'profileUpdate(input: {lastName: "Tidewater"})',
        ENROLLED,
        rejected={"NOT_ENROLLED": SIGNED_IN - ENROLLED},
    ),
    mutation(f"participantCreate(input: {{{PERSON}}})", ADMIN | COORDINATORS),
    mutation("participantEnroll(userId: $newcomer, siteId: $north)", ADMIN | COORDINATORS),
    mutation(
        "participantJoin", SIGNED_IN - ENROLLED, rejected={"CONFLICT": ENROLLED}, repeatable=True
    ),
    query(
        "myEnrollmentInvitations { nodes { id } }",
        EMPLOYEE,
        "$invitation",
        hidden=SIGNED_IN - EMPLOYEE,
    ),
    mutation(
        "enrollmentInvitationDecline(id: $invitation)",
        EMPLOYEE,
        rejected={"NOT_FOUND": SIGNED_IN - EMPLOYEE},
        target="invitation",
    ),
    mutation("participantUnenroll(id: $newcomer)", ADMIN | COORDINATORS, given_sql=MISTAKE),
    mutation("participantTransfer(id: $subject, siteId: $south)", ADMIN),
]
