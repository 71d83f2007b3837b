from tests.access.case import mutation, nested, of_subject, query
from tests.access.cast import ADMIN, ANYONE, SIGNED_IN, SUBJECT

STAFF_MANAGERS = ADMIN | {"support", "quick-start-admin"}


def grant(privilege, allowed):
    return mutation(f"privilegeGrant(userId: $colleague, input: {{{privilege}}})", allowed)


CASES = [
    query("sites { nodes { name } }", ANYONE, "North"),
    query("institutions { nodes { name } }", SIGNED_IN, "Office"),
    query("institution(id: $office) { name }", SIGNED_IN, "Office"),
    of_subject("User.privileges", "user { privileges { role } }", SUBJECT | ADMIN, '"role"'),
    nested("User.privileges", "viewer { privileges { role } }", SIGNED_IN, ""),
    mutation('institutionCreate(input: {code: "west", name: "West"})', ADMIN),
    mutation('institutionUpdate(id: $north, name: "Far North")', ADMIN),
    grant('scope: INSTITUTION, role: "admin", targetId: $north', STAFF_MANAGERS),
    grant('scope: SYSTEM, role: "funding"', ADMIN),
    grant('scope: REGISTRY, role: "doctor", targetId: $north', ADMIN),
    mutation("privilegeRevoke(id: $colleague_privilege)", STAFF_MANAGERS),
]
