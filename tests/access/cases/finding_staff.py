from tests.access.case import of_user, query
from tests.access.cast import (
    ADMIN_HERE,
    ADMINS_ELSEWHERE,
    ALL_STAFF,
    MANAGERS_HERE,
    MEMBERS_HERE,
    NOBODY,
    NOT_STAFF,
    OVERSEERS_HERE,
    SIGNED_IN,
    SYSTEM_ROLES,
)
from tests.access.shown import LINK

COLLEAGUES = SYSTEM_ROLES | ADMIN_HERE | MEMBERS_HERE
LISTERS = (
    COLLEAGUES
    | ADMINS_ELSEWHERE
    | {"member-elsewhere", "committee-member-here", "committee-member-elsewhere"}
)
# Who gets each user's contact details, and who does not even find the user.
BY_PRIVACY = {
    "shown_to_all": (SIGNED_IN, NOBODY),
    "shown_to_staff": (ALL_STAFF, NOT_STAFF),
    "shown_to_colleagues": (MANAGERS_HERE | MEMBERS_HERE, NOT_STAFF),
    "shown_to_none": (MANAGERS_HERE, NOT_STAFF),
}


def listed(username, user, allowed):
    selection = f'users(filter: {{search: "{username}"}}) {{ nodes {{ id }} }}'
    return query(selection, allowed, f"${user}", hidden=LISTERS - allowed)


def found(user, allowed):
    selection = f"user(id: ${user}) {{ id }}"
    return query(selection, allowed, f"${user}", hidden=SIGNED_IN - allowed, target=user)


def searched(user, allowed):
    selection = "userSearch(institutionId: $north) { nodes { id } }"
    return query(selection, allowed, f"${user}", hidden=SIGNED_IN - allowed)


def contact(coordinate, selection, shows, users=BY_PRIVACY):
    for user in users:
        allowed, hidden = BY_PRIVACY[user]
        yield of_user(coordinate, selection, allowed, shows.format(user), user, hidden=hidden)


CASES = [
    listed("employee", "employee", COLLEAGUES | {"committee-member-here"}),
    listed("pending-member", "pending_member", COLLEAGUES),
    listed("suspended-member", "suspended_member", OVERSEERS_HERE),
    listed("subject", "subject_user", NOBODY),
    query("usersExport { url }", LISTERS, LINK),
    found("employee", SIGNED_IN),
    found("shown_to_none", ALL_STAFF),
    found("pending_member", COLLEAGUES | {"pending-member"}),
    found("denied_member", OVERSEERS_HERE | {"denied-member"}),
    found("subject_user", NOBODY),
    searched("employee", SIGNED_IN),
    searched("shown_to_none", ALL_STAFF),
    *contact("User.email", "email", "{}@example.org"),
    *contact("Membership.email", "memberships { email }", "{}@north.example.org"),
    *contact(
        "Membership.address",
        "memberships { address { streetAddress } }",
        "4 Foundry Row",
        ["shown_to_colleagues", "shown_to_none"],
    ),
    *contact(
        "Membership.phones",
        "memberships { phones { number } }",
        "+12065550100",
        ["shown_to_colleagues", "shown_to_none"],
    ),
]
