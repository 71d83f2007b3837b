"""Whom wrong guesses lock out, by the IP address that they come from."""

from collections import Counter
from functools import partial

import pytest

from tests.accounts.steps import at_once, guess, outcome, reset_token
from tests.harness.postgres import PASSWORD
from tests.harness.twilio import Twilio

WRONG, LIMITED = "INVALID_CREDENTIALS", "LIMIT_EXCEEDED"
LIMITS = {
    "max_attempts_per_account": 2,
    "max_sign_ins_per_account": 8,
    "max_sign_ins_per_address": 12,
}


@pytest.fixture(scope="module")
def shared(launch_for_module):
    with Twilio() as twilio:
        yield launch_for_module(**twilio.settings, **LIMITS)


@pytest.fixture
def server(shared):
    shared.sql("DELETE FROM attempts")
    return shared


@pytest.fixture
def at(server):
    """A stranger at the numbered IP address."""
    return lambda number: server.client(ip=f"127.0.1.{number}")


def limit_met(client, username):
    [error] = client.attempt("signIn", username=username, password=PASSWORD).errors
    return error["extensions"]["limit"]


def guess_from_three_addresses(at, username):
    assert [guess(at(n), username) for n in (1, 1, 2, 2, 3, 3)] == [WRONG] * 6


def test_one_address_locks_out_only_itself_however_often_it_tries(at):
    guesser = at(1)
    assert [guess(guesser, "admin") for _ in range(7)] == [WRONG] * 2 + [LIMITED] * 5

    assert guess(at(2), "admin", PASSWORD) == "OK"
    assert limit_met(guesser, "admin") == "COHORTGATE_MAX_ATTEMPTS_PER_ACCOUNT"


@pytest.mark.parametrize("name", ["admin", "nobody"])
def test_guesses_from_many_addresses_are_bounded_in_all(at, name):
    guesses = [partial(guess, at(n), name) for n in range(1, 11)]

    assert Counter(at_once(guesses)) == {WRONG: 6, LIMITED: 4}
    assert limit_met(at(99), name) == "COHORTGATE_MAX_DISTRIBUTED_ATTEMPTS"


def test_the_owner_still_gets_in_where_they_have_before_and_that_gives_no_more_guesses(server, at):
    home = at(50)
    assert guess(home, "admin", PASSWORD) == "OK"
    guess_from_three_addresses(at, "admin")

    assert guess(home, "admin", PASSWORD) == "OK"
    assert guess(at(4), "admin") == LIMITED
    assert [guess(home, "admin") for _ in range(3)] == [WRONG, WRONG, LIMITED]


def test_signing_in_to_one_account_makes_an_address_known_for_no_other(at):
    assert guess(at(50), "support", PASSWORD) == "OK"
    guess_from_three_addresses(at, "admin")

    assert guess(at(50), "admin") == LIMITED


def test_a_new_password_lifts_the_lockout_at_every_address(server, at):
    guess_from_three_addresses(at, "researcher")

    server[None].mutate("passwordReset", token=reset_token(server, "researcher"), password=PASSWORD)

    assert [guess(at(n), "researcher", PASSWORD) for n in (1, 4)] == ["OK", "OK"]


@pytest.mark.parametrize(
    ("mutation", "arguments", "usual"),
    [
        ("passwordResetRequest", {"email": "nobody@example.org"}, "OK"),
        ("otpSignInStart", {"phone": "+12065550177"}, "OK"),
        ("otpSignInFinish", {"phone": "+12065550177", "code": "wrong"}, "INVALID_TOKEN"),
    ],
)
def test_resets_and_one_time_codes_are_counted_in_the_same_way(at, mutation, arguments, usual):
    outcomes = [outcome(at(n), mutation, **arguments) for n in (1, 1, 1, 2, 2, 3, 3, 4)]

    assert outcomes == [usual, usual, LIMITED, *[usual] * 4, LIMITED]


def test_right_passwords_are_limited_for_each_name_and_in_all(server, at):
    busy = at(1)
    assert [guess(busy, "admin", PASSWORD) for _ in range(8)] == ["OK"] * 8
    with server.unchanged():
        assert limit_met(busy, "admin") == "COHORTGATE_MAX_SIGN_INS_PER_ACCOUNT"

    assert [guess(busy, "support", PASSWORD) for _ in range(4)] == ["OK"] * 4
    assert limit_met(busy, "support") == "COHORTGATE_MAX_SIGN_INS_PER_ADDRESS"
    assert guess(at(2), "admin", PASSWORD) == "OK"
