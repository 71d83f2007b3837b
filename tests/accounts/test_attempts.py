from collections import Counter
from functools import partial

import pytest

from tests.accounts.steps import at_once, guess, outcome
from tests.harness.postgres import PASSWORD

LIMITS = {"max_attempts_per_account": 3, "max_attempts_per_address": 6}
WRONG, LIMITED = "INVALID_CREDENTIALS", "LIMIT_EXCEEDED"


@pytest.fixture(scope="module")
def shared(launch_for_module):
    return launch_for_module(**LIMITS)


@pytest.fixture
def server(shared):
    shared.sql("DELETE FROM attempts")
    return shared


@pytest.mark.parametrize("name", ["admin", "nobody"])
def test_guesses_at_one_name_are_limited_whether_or_not_it_exists(server, name):
    assert [guess(server[None], typed) for typed in (name, name.upper(), f" {name}")] == [WRONG] * 3
    with server.unchanged():
        reply = server[None].attempt("signIn", "token", username=name, password=PASSWORD)
    assert (reply.data, reply.codes) == ({"signIn": None}, [LIMITED])
    extensions = reply.errors[0]["extensions"]
    assert extensions["limit"] == "COHORTGATE_MAX_ATTEMPTS_PER_ACCOUNT"
    assert 0 < extensions["retryAfter"] <= 900
    assert guess(server[None], "support", PASSWORD) == "OK"


def test_other_spellings_of_an_address_give_no_more_guesses(server):
    spellings = ["a@bücher.example.org", "a@xn--bcher-kva.example.org", "a@bücher。example.org"]
    assert [guess(server[None], typed) for typed in spellings] == [WRONG] * 3
    assert guess(server[None], "a@bücher.example。org") == LIMITED


def test_guesses_from_one_address_are_limited_across_accounts(server):
    assert [guess(server[None], f"name{n}") for n in range(6)] == [WRONG] * 6
    reply = server[None].attempt("signIn", username="admin", password=PASSWORD)
    assert reply.errors[0]["extensions"]["limit"] == "COHORTGATE_MAX_ATTEMPTS_PER_ADDRESS"


def test_a_right_password_clears_the_accounts_count_but_not_the_addresses(server):
    tries = ["no", "no", PASSWORD] * 2 + [PASSWORD, "no", "no", PASSWORD]
    assert [guess(server[None], "admin", each) for each in tries] == [
        *[WRONG, WRONG, "OK"] * 2,
        *["OK", WRONG, WRONG, LIMITED],
    ]


def test_the_count_starts_again_when_the_window_has_passed(server):
    for _ in range(2):
        assert [guess(server[None], "admin") for _ in range(4)] == [WRONG] * 3 + [LIMITED]
        server.sql("UPDATE attempts SET expires_at = now()")


def test_parallel_guesses_at_two_servers_share_one_limit(server, launch):
    second = launch(database_url=server.database_url, **LIMITS)
    guesses = [partial(guess, each.client(), "admin") for each in (server, second) * 6]
    assert Counter(at_once(guesses)) == {WRONG: 3, LIMITED: 9}
    server.sql("DELETE FROM attempts")
    guesses = [partial(guess, (server, second)[n % 2].client(), f"name{n}") for n in range(12)]
    assert Counter(at_once(guesses)) == {WRONG: 6, LIMITED: 6}


def test_each_guess_in_one_request_is_counted(server):
    field = 'signIn(username: "admin", password: "guess") { userErrors { code } }'
    reply = server[None].send("mutation {" + " ".join(f"a{n}: {field}" for n in range(5)) + "}")
    assert reply.codes == [LIMITED] * 2


def test_guesses_at_the_current_password_are_limited_though_each_is_rolled_back(server):
    def change(current):
        wanted = {"newPassword": "a new password", "currentPassword": current}
        return outcome(participant, "profileUpdate", input=wanted)

    participant = server["participant"]
    with server.unchanged():
        assert [change(each) for each in ("a", "b", "c", PASSWORD)] == [WRONG] * 3 + [LIMITED]


@pytest.mark.parametrize("email", ["admin@example.org", "nobody@example.org"])
def test_reset_requests_are_limited_whether_or_not_the_address_is_known(server, email):
    outcomes = [outcome(server[None], "passwordResetRequest", email=email) for _ in range(4)]
    assert outcomes == ["OK"] * 3 + [LIMITED]
    assert guess(server[None], email, PASSWORD) != LIMITED


def test_guesses_at_a_reset_token_are_limited_in_the_api_and_on_the_page(server):
    form = {"token": "0" * 48, "password": PASSWORD}
    assert [outcome(server[None], "passwordReset", **form) for _ in range(7)] == [
        *["INVALID_TOKEN"] * 6,
        LIMITED,
    ]
    page = server[None].http.post("/password", data=form | {"repeated": PASSWORD})
    assert page.status_code == 429
    assert "Too many attempts" in page.text
