"""Nobody climbs by getting into an account that can do more than they can."""

from uuid import uuid4

import pytest

from tests.access import cast
from tests.access.cast import STRANGER
from tests.access.staffing import join

NEW = "a brand new one"
NAMES = {"title": "MX", "firstName": "Wren", "lastName": "Tidewater"}
WAYS_IN = {
    "passwordUpdate": {"newPassword": NEW},
    "userUpdate": {"input": NAMES | {"username": "taken-over"}},
    "emailUpdate": {"email": "mine@example.org"},
    "accountStatusSet": {"status": "SUSPENDED"},
}
HELP_DESK = sorted(cast.HELP_DESK)


def attempts(world, caller, user_id):
    with world.server.unchanged():
        return {
            name: world[caller].attempt(name, userId=user_id, **arguments)
            for name, arguments in WAYS_IN.items()
        }


def assert_no_way_in(world, caller, username):
    replies = attempts(world, caller, world.user_id(username))
    assert {name: (reply.data[name], reply.codes) for name, reply in replies.items()} == (
        dict.fromkeys(WAYS_IN, (None, ["FORBIDDEN"]))
    )


def signs_in(world, username):
    return world[STRANGER].user_errors("signIn", username=username, password=NEW) == []


@pytest.mark.parametrize("caller", HELP_DESK)
@pytest.mark.parametrize(
    "holder", ["admin", "funding", "coordinator-here", "doctor-everywhere", "researcher-here"]
)
def test_the_help_desk_gets_into_no_account_with_a_privilege_that_it_could_not_grant(
    shared_world, caller, holder
):
    assert_no_way_in(shared_world, caller, holder)


def test_one_of_the_help_desk_does_not_get_into_the_others_account(shared_world):
    assert_no_way_in(shared_world, "support", "quick-start-admin")
    assert_no_way_in(shared_world, "quick-start-admin", "support")


@pytest.mark.parametrize("caller", [*HELP_DESK, "institution-admin-here", "coordinator-here"])
def test_a_participants_account_cannot_be_changed_or_told_from_none(shared_world, caller):
    hidden = attempts(shared_world, caller, shared_world.ids["subject_user"])
    missing = attempts(shared_world, caller, uuid4())

    assert [each.body for each in hidden.values()] == [each.body for each in missing.values()]


@pytest.mark.parametrize("caller", [*HELP_DESK, "institution-admin-here"])
@pytest.mark.parametrize("username", ["subject", "patient"])
def test_a_request_for_a_membership_puts_no_participants_account_in_anybodys_hands(
    world, caller, username
):
    join(world, username, "north", "PENDING")

    assert_no_way_in(world, caller, username)


@pytest.mark.parametrize("caller", [*HELP_DESK, "institution-admin-here"])
@pytest.mark.parametrize("username", ["admin", "doctor-here"])
def test_a_membership_puts_no_protected_account_in_anybodys_hands(world, caller, username):
    world.server.add_user("deputy", "SYSTEM admin")
    request = join(world, username, "north", "PENDING")
    world["deputy"].mutate("moderationRequestAccept", id=request)

    assert_no_way_in(world, caller, username)


def test_an_institutions_admin_renames_a_plain_member_and_none_who_holds_more(world):
    assert_no_way_in(world, "institution-admin-here", "member-here-and-admin-elsewhere")

    renamed = world["institution-admin-here"].mutate(
        "userUpdate", "user { username }", userId=world.ids["member_here"], **WAYS_IN["userUpdate"]
    )

    assert renamed == {"user": {"username": "taken-over"}}


@pytest.mark.parametrize(
    ("username", "name", "arguments"),
    [
        ("colleague", "privilegeGrant", {"input": {"scope": "SYSTEM", "role": "admin"}}),
        ("colleague", "privilegeGrant", {"input": {"scope": "REGISTRY", "role": "doctor"}}),
        ("pending-member", "participantEnroll", {}),
    ],
)
def test_a_password_that_support_set_opens_nothing_that_the_account_gains_later(
    world, username, name, arguments
):
    user_id = world.user_id(username)
    world["support"].mutate("passwordUpdate", userId=user_id, newPassword=NEW)
    token = world[STRANGER].mutate("signIn", "token", username=username, password=NEW)["token"]

    world["admin"].mutate(name, userId=user_id, **arguments)

    assert world.server.client(token).send("{ viewer { id } }").http.status_code == 401
    assert not signs_in(world, username)


def test_a_password_set_while_a_privilege_was_expired_does_not_outlive_its_renewal(world):
    user_id = world.user_id(cast.EXPIRED)
    join(world, cast.EXPIRED, "north")
    world["support"].mutate("passwordUpdate", userId=user_id, newPassword=NEW)
    assert signs_in(world, cast.EXPIRED)

    world["admin"].mutate(
        "privilegeGrant", userId=user_id, input={"scope": "SYSTEM", "role": "admin"}
    )

    assert not signs_in(world, cast.EXPIRED)


def test_an_address_put_on_a_membership_gets_no_reset_and_no_access_mail(world):
    boss, user_id = world["institution-admin-here"], world.ids["member_here"]
    here = {"userId": user_id, "institutionId": world.ids["north"]}
    asked = boss.mutate(
        "membershipUpdate", "request { id }", input={"email": "mine@example.org"}, **here
    )
    boss.mutate("moderationRequestAccept", id=asked["request"]["id"])
    world[STRANGER].mutate("emailValidate", token=world.mailed_token())
    sent = len(world.server.outbox())

    world[STRANGER].mutate("passwordResetRequest", email="mine@example.org")
    boss.mutate("accessMailSend", userId=user_id)

    world.server.finish_jobs()
    assert [mail["to"] for mail in world.server.outbox()[sent:]] == ["member-here@example.org"]


@pytest.mark.parametrize("caller", ["admin", "support"])
def test_nobody_sets_their_own_status(shared_world, caller):
    own = {"userId": shared_world.user_id(caller), "status": "VERIFIED"}

    with shared_world.server.unchanged():
        assert shared_world[caller].attempt("accountStatusSet", **own).codes == ["FORBIDDEN"]


def test_a_passing_admin_cannot_shut_out_the_last_lasting_one(world):
    passing = {"scope": "SYSTEM", "role": "admin", "expiresAt": "2999-01-01T00:00:00Z"}
    world["admin"].mutate("privilegeGrant", userId=world.ids["newcomer"], input=passing)
    deputy = world.server.client(world.server.token("newcomer"))

    with world.server.unchanged():
        errors = deputy.user_errors(
            "accountStatusSet", userId=world.ids["admin"], status="DISABLED"
        )

    assert errors == ["CONFLICT userId"]


@pytest.mark.parametrize("status", ["SUSPENDED", "DISABLED", "DELETED"])
def test_a_shut_account_is_out_from_its_next_request(world, status):
    world["admin"].mutate("accountStatusSet", userId=world.ids["support"], status=status)

    reply = world.send("support", "{ users { totalCount } }")

    assert (reply.http.status_code, reply.data) == (401, None)
