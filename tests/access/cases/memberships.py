from tests.access.case import mutation, nested, of_user, query
from tests.access.cast import (
    ADMIN_HERE,
    ADMINS_ELSEWHERE,
    EMPLOYEE,
    MANAGERS_HERE,
    MEMBERS_HERE,
    OVERSEERS_HERE,
    SIGNED_IN,
    STAFF_MANAGERS,
    SYSTEM_ROLES,
)

READERS = EMPLOYEE | OVERSEERS_HERE | {"committee-member-here"}
CHANGERS = EMPLOYEE | MANAGERS_HERE
APPLICANT = frozenset({"pending-member"})
CONTACT = """isInvestigator: false, email: "wren@example.org", phones: [{number: "+12065550101"}],
  address: {streetAddress: "1 Quay", postalCode: "98101", locality: "Seattle", region: "WA"}"""
NEW_USER = f"""title: MX, firstName: "Wren", lastName: "Tidewater", username: "wren",
  institution: {{code: "north", {CONTACT}}}"""
HERE = "userId: $employee, institutionId: $north"
THERE = "userId: $commuter, institutionId: $south"
STATUS = "membership(institutionId: $north) { status }"
QUEUE = "moderationQueue { nodes { id user { id } } }"


def open_to_all(coordinate, selection, allowed, shows):
    """A field that the others get too, without what it `shows`."""
    return of_user(coordinate, selection, allowed, shows, hidden=SIGNED_IN - allowed)


def of_applicant(coordinate, selection, allowed, shows, hidden=frozenset()):
    """North's admin and members find the applicant, and that is all that the request opens."""
    finders = APPLICANT | OVERSEERS_HERE | MEMBERS_HERE
    hidden |= SIGNED_IN - finders
    return of_user(coordinate, selection, allowed, shows, "pending_member", hidden=hidden)


CASES = [
    of_user("User.membership", STATUS, READERS, "ACCEPTED"),
    of_user("User.memberships", "memberships { status }", SIGNED_IN, "ACCEPTED"),
    of_user("Membership.roles", "memberships { roles { code } }", SIGNED_IN, "nurse"),
    open_to_all("Membership.roles", "memberships { roles { code } }", READERS, "porter"),
    of_user(
        "Membership.pendingEmail",
        "memberships { pendingEmail }",
        CHANGERS,
        "next@north.example.org",
    ),
    open_to_all(
        "Membership.allowedActions",
        "memberships { allowedActions }",
        CHANGERS,
        "Mutation.membershipUpdate",
    ),
    of_user("User.moderationRequests", "moderationRequests { nodes { kind } }", CHANGERS, "ROLE"),
    of_applicant("User.membership", STATUS, APPLICANT | SYSTEM_ROLES, "PENDING"),
    of_applicant("User.account", "account { status }", APPLICANT | SYSTEM_ROLES, "UNVERIFIED"),
    of_applicant(
        "User.documents", "documents { required { code } }", APPLICANT | SYSTEM_ROLES, "training"
    ),
    of_applicant(
        "User.memberships",
        "memberships { status }",
        APPLICANT | OVERSEERS_HERE,
        "PENDING",
        MEMBERS_HERE,
    ),
    query(QUEUE, MANAGERS_HERE, "$pending_member_request", hidden=ADMINS_ELSEWHERE),
    nested(
        "ModerationRequest.user", QUEUE, MANAGERS_HERE, "$pending_member", hidden=ADMINS_ELSEWHERE
    ),
    mutation(f"userCreate(input: {{{NEW_USER}}})", MANAGERS_HERE | ADMINS_ELSEWHERE),
    mutation(
        f'membershipRequest(userId: $pending_member, input: {{code: "south", {CONTACT}}})',
        APPLICANT | STAFF_MANAGERS,
    ),
    mutation(
        f'membershipRequest(userId: $employee, input: {{code: "south", {CONTACT}}})', CHANGERS
    ),
    mutation(
        f"membershipUpdate({THERE}, input: {{privacy: PUBLIC}})", STAFF_MANAGERS | ADMINS_ELSEWHERE
    ),
    mutation(f"membershipUpdate({HERE}, input: {{privacy: PRIVATE}})", CHANGERS),
    mutation(f'membershipRoleRequest({HERE}, roles: ["scribe"])', CHANGERS),
    mutation(f"membershipRoleDelete({HERE}, roleId: $nurse)", CHANGERS),
    mutation(f"membershipStatusSet({HERE}, status: SUSPENDED)", STAFF_MANAGERS | ADMIN_HERE),
    mutation("moderationRequestAccept(id: $pending_member_request)", MANAGERS_HERE),
    mutation("moderationRequestDeny(id: $pending_member_request)", MANAGERS_HERE),
]
