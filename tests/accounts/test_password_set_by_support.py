"""Support who set a password cannot keep a way into an account that later gains more."""

import pytest

FIRST, SECOND = "chosen by support", "changed by support"


@pytest.fixture
def entered(demo):
    """Support, signed in as north-member with a password that they then changed as that user."""
    user_id = demo.user_id("north-member")
    demo["support"].mutate("passwordUpdate", userId=user_id, newPassword=FIRST)
    token = demo[None].mutate("signIn", "token", username="north-member", password=FIRST)["token"]
    client = demo.client(token)
    client.mutate("passwordUpdate", userId=user_id, currentPassword=FIRST, newPassword=SECOND)
    return client


def test_a_grant_voids_the_changed_password_too(demo, entered):
    account = entered.query("{ viewer { account { isNewAccount } } }")["viewer"]["account"]
    assert account == {"isNewAccount": False}
    doctor = {"scope": "REGISTRY", "role": "doctor"}
    demo["admin"].mutate("privilegeGrant", userId=demo.user_id("north-member"), input=doctor)
    assert entered.send("{ participants { totalCount } }").http.status_code == 401
    assert demo[None].user_errors("signIn", username="north-member", password=SECOND) == [
        "INVALID_CREDENTIALS"
    ]


def test_it_cannot_move_the_account_to_another_address(demo, entered):
    wanted = {"userId": demo.user_id("north-member"), "email": "mine@example.org"}
    with demo.unchanged():
        assert entered.user_errors("emailUpdate", currentPassword=SECOND, **wanted) == [
            "CONFLICT currentPassword"
        ]


def test_a_password_that_is_too_short_tells_nothing_of_who_takes_part(demo):
    demo["north-member"].mutate("participantJoin")
    replies = [
        demo["support"].attempt("passwordUpdate", userId=demo.user_id(name), newPassword="x").body
        for name in ("north-member", "south-admin")
    ]
    assert replies[0] == replies[1]
