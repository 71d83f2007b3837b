"""Privileges and memberships."""

from tests.trust.model import ADMIN, SITES, SUPPORT
from tests.trust.operations.credentials import shut_others_out

_PRIVILEGES = [
    ADMIN,
    SUPPORT,
    *(("INSTITUTION", "admin", site) for site in SITES),
    *(
        ("REGISTRY", role, site)
        for role in ("coordinator", "doctor", "researcher")
        for site in (*SITES, None)
    ),
]


def _could_grant(caller, person, privilege):
    is_supports = privilege[0] == "INSTITUTION" and person.is_or_was_staff
    return not person.is_erased and (caller.holds(ADMIN) or (caller.holds(SUPPORT) and is_supports))


def grant(walk):
    person = walk.target()
    scope, role, site = privilege = walk.random.choice(_PRIVILEGES)
    caller = walk.caller(lambda x: x.runs_directory, lambda x: x.person is person)
    may = _could_grant(caller, person, privilege) and caller.person is not person
    wanted = {"scope": scope, "role": role, "targetId": walk.ids.get(site)}
    step = "grant", caller, person, "privilegeGrant", "privilege { id }"
    if made := walk.mutate(*step, may=may, must=caller.is_own, userId=person.id, input=wanted):
        person.privileges[privilege] = made["privilege"]["id"]
        if scope != "INSTITUTION":
            shut_others_out(walk, person)


def revoke(walk):
    if person := walk.target(lambda x: x.privileges):
        privilege, id = walk.random.choice([*person.privileges.items()])
        caller = walk.caller(lambda x: x.runs_directory)
        step = "revoke a privilege", caller, person, "privilegeRevoke"
        may = _could_grant(caller, person, privilege)
        if walk.mutate(*step, may=may, must=caller.is_own, id=id):
            del person.privileges[privilege]


def set_membership(walk):
    if person := walk.target(lambda x: x.memberships):
        [(site, old)] = person.memberships.items()
        status = "SUSPENDED" if old == "ACCEPTED" else "ACCEPTED"

        def may(caller):
            return caller.runs_directory or caller.holds(("INSTITUTION", "admin", site))

        caller = walk.caller(may, lambda x: x.person is person)
        step = f"make a membership {status.lower()}", caller, person, "membershipStatusSet"
        named = {"userId": person.id, "institutionId": walk.ids[site], "status": status}
        if walk.mutate(*step, may=may(caller), must=caller.person is not person, **named):
            person.memberships[site] = status
