"""Nobody climbs by granting or revoking a privilege."""

from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from tests.access.case import mutation_text
from tests.access.cast import STRANGER
from tests.harness.postgres import PASSWORD

FUTURE = "2999-01-01T00:00:00+00:00"


def institution_admin(world):
    return {"scope": "INSTITUTION", "role": "admin", "targetId": world.ids["north"]}


def assert_forbidden(world, caller, name, **arguments):
    with world.server.unchanged():
        reply = world[caller].attempt(name, **arguments)
    assert (reply.data, reply.codes) == ({name: None}, ["FORBIDDEN"])


@pytest.mark.parametrize("caller", ["admin", "support", "quick-start-admin"])
def test_nobody_grants_to_themselves(shared_world, caller):
    world, own_id = shared_world, shared_world.server.user_id(caller)

    assert_forbidden(world, caller, "privilegeGrant", userId=own_id, input=institution_admin(world))


@pytest.mark.parametrize("caller", ["support", "quick-start-admin"])
@pytest.mark.parametrize("holder", ["admin", "support", "doctor-here"])
def test_nobody_revokes_what_they_could_not_grant(shared_world, caller, holder):
    assert_forbidden(shared_world, caller, "privilegeRevoke", id=shared_world.privilege_id(holder))


@pytest.mark.parametrize("role", ["participant", "patient", "coordinator", "researcher"])
def test_support_grants_no_registry_role(shared_world, role):
    user_id, privilege = shared_world.ids["colleague"], {"scope": "REGISTRY", "role": role}

    assert_forbidden(shared_world, "support", "privilegeGrant", userId=user_id, input=privilege)


def test_to_support_a_participant_and_their_role_look_like_nothing(shared_world):
    world, support = shared_world, shared_world["support"]

    def replies(user_id, privilege_id):
        grant = support.attempt("privilegeGrant", userId=user_id, input=institution_admin(world))
        return grant.body, support.attempt("privilegeRevoke", id=privilege_id).body

    with world.server.unchanged():
        hidden = replies(world.ids["subject_user"], world.privilege_id("subject"))
        assert hidden == replies(uuid4(), uuid4())


def test_the_last_lasting_admin_stays(world):
    admin, own = world["admin"], world.privilege_id("admin")
    passing = {"scope": "SYSTEM", "role": "admin", "expiresAt": FUTURE}
    with world.server.unchanged():
        assert admin.user_errors("privilegeRevoke", id=own) == ["CONFLICT id"]

    admin.mutate("privilegeGrant", userId=world.ids["newcomer"], input=passing)

    deputy = world.server.client(world.server.token("newcomer"))
    admin_id = world.server.user_id("admin")
    with world.server.unchanged():
        assert deputy.user_errors("privilegeRevoke", id=own) == ["CONFLICT id"]
        assert deputy.user_errors("privilegeGrant", userId=admin_id, input=passing) == [
            "CONFLICT input.expiresAt"
        ]


def test_two_admins_who_revoke_each_other_at_once_leave_one(world):
    world.server.add_user("deputy", "SYSTEM admin")
    pairs = [(world["admin"], world.privilege_id("deputy"))]
    pairs += [(world["deputy"], world.privilege_id("admin"))]

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda pair: pair[0].attempt("privilegeRevoke", id=pair[1]), pairs))

    admins = "SELECT count(*) FROM privileges WHERE scope = 'system' AND role = 'admin'"
    assert world.server.sql(f"{admins} AND expires_at IS NULL") == [{"count": 1}]


@pytest.mark.parametrize("set_by_other", [False, True])
@pytest.mark.parametrize(
    "call",
    [
        'privilegeGrant(userId: $newcomer, input: {scope: SYSTEM, role: "funding"})',
        'privilegeGrant(userId: $newcomer, input: {scope: REGISTRY, role: "researcher"})',
        "participantEnroll(userId: $newcomer)",
    ],
)
def test_gaining_access_ends_sign_ins_and_voids_a_password_set_by_another(
    world, call, set_by_other
):
    world.server.sql(
        """UPDATE users SET password_set_by_other = $1,
             password_hash = (SELECT password_hash FROM users WHERE username = 'subject')
           WHERE username = 'newcomer'""",
        set_by_other,
    )

    payload = world.read("admin", mutation_text(call))

    assert payload == {"userErrors": []}
    assert world["newcomer"].send("{ viewer { id } }").http.status_code == 401
    errors = world[STRANGER].user_errors("signIn", username="newcomer", password=PASSWORD)
    assert errors == (["INVALID_CREDENTIALS"] if set_by_other else [])


def test_an_institution_privilege_holds_at_once_and_granting_it_again_sets_its_expiry(world):
    def grant(**members):
        privilege = institution_admin(world) | members
        return world["support"].mutate(
            "privilegeGrant", "privilege { id }", userId=world.ids["colleague"], input=privilege
        )

    assert grant() == grant(expiresAt=FUTURE)
    assert world.read("colleague", "{ viewer { privileges { targetName expiresAt } } }") == {
        "privileges": [
            {"targetName": "South", "expiresAt": None},
            {"targetName": "North", "expiresAt": FUTURE},
        ]
    }


@pytest.mark.parametrize(
    ("privilege", "errors"),
    [
        ('scope: SELF, role: "admin"', ["INVALID input.role"]),
        ('scope: SYSTEM, role: "*"', ["INVALID input.role"]),
        ('scope: SYSTEM, role: "admin", targetId: $north', ["INVALID input.targetId"]),
        ('scope: INSTITUTION, role: "admin"', ["REQUIRED input.targetId"]),
        (
            'scope: REGISTRY, role: "doctor", targetId: $survey, expiresAt: "2001-01-01T00:00:00Z"',
            ["NOT_FOUND input.targetId", "INVALID input.expiresAt"],
        ),
    ],
)
def test_a_privilege_that_makes_no_sense_is_not_stored(shared_world, privilege, errors):
    call = f"privilegeGrant(userId: $colleague, input: {{{privilege}}})"

    with shared_world.server.unchanged():
        found = shared_world.read("admin", mutation_text(call))["userErrors"]

    assert [f"{each['code']} {'.'.join(each['path'])}" for each in found] == errors
