"""What a failed sign-in does to the rest of its request, and what ends a lockout."""

import pytest

from tests.accounts.steps import guess, reset_token, seen_as, sign_in
from tests.harness.postgres import PASSWORD

WRONG, LIMITED = "INVALID_CREDENTIALS", "LIMIT_EXCEEDED"
NEW_PASSWORD = "a new password"
RENAME = 'profileUpdate(input: {firstName: "Changed"}) { user { username } }'


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(max_attempts_per_account=2)


@pytest.fixture
def browser(server, person):
    browser = server.client(cookies=True)
    sign_in(browser, person)
    return browser


@pytest.mark.parametrize(
    ("attempt", "code"),
    [
        ('signIn(username: "participant", password: "wrong")', WRONG),
        (
            'participantRegister(input: {username: "participant", email: "new@example.org", '
            f'password: "{PASSWORD}"}})',
            "TAKEN",
        ),
    ],
    ids=["sign-in", "registration"],
)
def test_after_a_failure_the_request_goes_on_as_a_stranger_and_the_cookie_stays(
    server, person, browser, attempt, code
):
    operation = f"mutation {{ tried: {attempt} {{ userErrors {{ code }} }} {RENAME} }}"

    with server.unchanged():
        reply = browser.send(operation)

    assert reply.data == {"tried": {"userErrors": [{"code": code}]}, "profileUpdate": None}
    assert reply.codes == ["UNAUTHENTICATED"]
    assert "set-cookie" not in reply.http.headers
    assert seen_as(browser) == person


def test_a_sign_in_that_is_over_the_limit_ends_a_bearers_part_in_the_request_too(server, person):
    assert [guess(server[None], "nobody") for _ in range(2)] == [WRONG] * 2
    operation = f'mutation {{ signIn(username: "nobody", password: "wrong") {{ token }} {RENAME} }}'

    with server.unchanged():
        reply = server[person].send(operation)

    assert reply.codes == [LIMITED, "UNAUTHENTICATED"]
    assert seen_as(server[person]) == person


def test_after_a_success_the_request_goes_on_as_the_new_user(browser):
    attempt = f'signIn(username: "participant2", password: "{PASSWORD}") {{ token }}'

    data = browser.query(f"mutation {{ {attempt} {RENAME} }}")

    assert data["profileUpdate"]["user"]["username"] == seen_as(browser) == "participant2"


def by_link(server, person):
    server[None].mutate("passwordReset", token=reset_token(server, person), password=NEW_PASSWORD)


def by_holder(server, person):
    wanted = {"newPassword": NEW_PASSWORD, "currentPassword": PASSWORD}
    server[person].mutate("profileUpdate", input=wanted)


def by_admin(server, person):
    wanted = {"userId": server.user_id(person), "newPassword": NEW_PASSWORD}
    server["admin"].mutate("passwordUpdate", **wanted)


@pytest.mark.parametrize("set_password", [by_link, by_holder, by_admin])
def test_the_username_and_the_address_are_locked_out_apart_and_a_new_password_frees_both(
    server, person, set_password
):
    names = (person, f"{person}@example.org")
    for name in names:
        assert [guess(server[None], name) for _ in range(3)] == [WRONG, WRONG, LIMITED]

    set_password(server, person)

    assert [guess(server[None], name, NEW_PASSWORD) for name in names] == ["OK", "OK"]
