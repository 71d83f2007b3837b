import re

from tests.access.case import mutation, of_user, query
from tests.access.cast import (
    ADMIN,
    ADMIN_HERE,
    ALL_STAFF,
    ANYONE,
    COORDINATORS,
    DOCTORS,
    EMPLOYEE,
    HELP_DESK,
    MANAGERS_HERE,
    OVERSEERS_HERE,
    SIGNED_IN,
    STAFF_MANAGERS,
    SUBJECT,
)
from tests.access.shown import TIME
from tests.harness.postgres import PASSWORD

READERS = EMPLOYEE | OVERSEERS_HERE
CHANGERS = EMPLOYEE | MANAGERS_HERE
NAMES = '{title: DR, firstName: "Wren", lastName: "Tidewater"}'
PASSWORDS = f'currentPassword: "{PASSWORD}", newPassword: "a brand new one"'
JOINED = {"given": "participantJoin(siteId: $north)", "given_by": "shown_to_all"}
NO_SUCH_USER = {"rejected": {"NOT_FOUND": HELP_DESK}, "target": "subject_user"}


def taking_part(coordinate, selection, shows, allowed=ADMIN | COORDINATORS | DOCTORS, **rest):
    """Of a member of staff who is a participant too."""
    return of_user(coordinate, selection, allowed, shows, "shown_to_all", **JOINED, **rest)


CASES = [
    of_user("User.account", "account { status }", READERS, "UNVERIFIED"),
    of_user("User.lastSeen", "lastSeen", READERS, TIME),
    of_user("User.privileges", "privileges { role }", READERS, "applicant"),
    of_user("User.links", "links { nodes { externalId } }", READERS, "E-4471"),
    of_user("User.confidentiality", "confidentiality { nodes { isCurrent } }", READERS, True),
    of_user("User.committees", "committees { name }", ALL_STAFF, "Panel"),
    taking_part("User.participant", "participant { studyId }", re.compile(r"P-[0-9A-Z]{10}")),
    taking_part("User.roles", "roles", "participant"),
    taking_part("User.partnerLinks", "partnerLinks { totalCount }", {"totalCount": 0}),
    taking_part("User.consents", "consents { totalCount }", {"totalCount": 0}),
    taking_part("User.informedConsent", "informedConsent", False),
    taking_part(
        "User.privileges",
        "privileges { role }",
        "participant",
        ADMIN,
        hidden=OVERSEERS_HERE - ADMIN,
    ),
    of_user(
        "User.allowedActions",
        "allowedActions",
        CHANGERS,
        "Mutation.userUpdate",
        hidden=SIGNED_IN - CHANGERS,
    ),
    query('accessExplain(field: "userUpdate") { coordinate }', SIGNED_IN, "Mutation.userUpdate"),
    query(
        'accessExplain(field: "userUpdate", userId: $employee) { coordinate }',
        EMPLOYEE | ADMIN,
        "Mutation.userUpdate",
    ),
    mutation(f"userUpdate(userId: $subject_user, input: {NAMES})", SUBJECT | ADMIN, **NO_SUCH_USER),
    mutation(f"userUpdate(userId: $employee, input: {NAMES})", CHANGERS),
    mutation(
        f"passwordUpdate(userId: $subject_user, {PASSWORDS})", SUBJECT | ADMIN, **NO_SUCH_USER
    ),
    mutation(f"passwordUpdate(userId: $employee, {PASSWORDS})", EMPLOYEE | STAFF_MANAGERS),
    mutation(
        f'emailUpdate(userId: $employee, email: "wren@example.org", currentPassword: "{PASSWORD}")',
        EMPLOYEE | ADMIN,
    ),
    mutation("emailValidate(token: $validation_token)", ANYONE),
    mutation(
        "accessMailSend(userId: $newcomer)",
        ADMIN | COORDINATORS,
        given="participantEnroll(userId: $newcomer, siteId: $north)",
        rejected={"NOT_FOUND": HELP_DESK},
        target="newcomer",
    ),
    mutation("accessMailSend(userId: $shown_to_none)", STAFF_MANAGERS | ADMIN_HERE),
    mutation("accountStatusSet(userId: $subject_user, status: SUSPENDED)", ADMIN, **NO_SUCH_USER),
    mutation("accountStatusSet(userId: $employee, status: SUSPENDED)", STAFF_MANAGERS),
    mutation('linkSet(userId: $employee, input: {system: "library", externalId: "7"})', ADMIN),
    mutation("linkDelete(id: $link)", ADMIN),
    mutation("confidentialityAgree(userId: $member_here)", frozenset({"member-here"})),
    query("confidentialityAgreementType { title }", ANYONE, "Discretion"),
]
