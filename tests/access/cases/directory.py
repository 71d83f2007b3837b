from tests.access.case import mutation, nested, of_subject, query
from tests.access.cast import ADMIN, ADMIN_HERE, ANYONE, SIGNED_IN, STAFF_MANAGERS, SUBJECT


def grant(privilege, allowed):
    return mutation(f"privilegeGrant(userId: $colleague, input: {{{privilege}}})", allowed)


CASES = [
    query("sites { nodes { name } }", ANYONE, "North"),
    query("institutions { nodes { name } }", SIGNED_IN, "Office"),
    query("institution(id: $office) { name }", SIGNED_IN, "Office"),
    of_subject("User.privileges", "user { privileges { role } }", SUBJECT | ADMIN, "participant"),
    nested("User.privileges", "viewer { privileges { role } }", SIGNED_IN, list),
    mutation('institutionCreate(input: {code: "west", name: "West"})', ADMIN),
    mutation('institutionUpdate(id: $north, name: "Far North")', ADMIN),
    nested(
        "Institution.roles",
        "institution(id: $north) { roles { nodes { code } } }",
        SIGNED_IN,
        "nurse",
    ),
    mutation(
        'institutionRoleSet(institutionId: $north, code: "clerk", label: "Clerk")',
        ADMIN | ADMIN_HERE,
    ),
    mutation('institutionRoleDelete(institutionId: $north, code: "scribe")', ADMIN | ADMIN_HERE),
    query("committees { nodes { name } }", SIGNED_IN, "Panel"),
    query("committee(id: $panel) { name }", SIGNED_IN, "Panel"),
    mutation('committeeCreate(input: {code: "jury", name: "Jury"})', ADMIN),
    mutation('committeeUpdate(id: $board, input: {code: "jury", name: "Jury"})', ADMIN),
    mutation("committeeDelete(id: $panel)", ADMIN),
    grant('scope: COMMITTEE, role: "member", targetId: $board', STAFF_MANAGERS),
    grant('scope: QUICK_START, role: "cro", targetId: $launch', STAFF_MANAGERS),
    grant('scope: QUICK_START_SITE, role: "rc", targetId: $launch_site', STAFF_MANAGERS),
    grant('scope: INSTITUTION, role: "admin", targetId: $north', STAFF_MANAGERS),
    grant('scope: SYSTEM, role: "funding"', ADMIN),
    grant('scope: REGISTRY, role: "doctor", targetId: $north', ADMIN),
    mutation("privilegeRevoke(id: $colleague_privilege)", STAFF_MANAGERS),
]
