import threading
from datetime import UTC, datetime, timedelta

import pytest
from argon2 import PasswordHasher

from tests.accounts.steps import guess, seen_as, sign_in
from tests.harness.postgres import PASSWORD
from tests.harness.server import wait_for


@pytest.mark.parametrize(
    "typed", ["researcher", " ReSearcher ", "researcher@example.org", "Researcher@EXAMPLE.org "]
)
def test_a_username_or_an_address_in_any_case_gives_a_token_that_works_at_once(server, typed):
    assert seen_as(server.client(sign_in(server[None], typed))) == "researcher"


@pytest.mark.parametrize(
    "typed",
    ["Jo@Bücher.example.org", "jo@BU\u0308CHER.example.org", "jo@xn--bcher-kva.example.org"],
)
def test_an_international_domain_signs_in_however_it_is_written(server, typed):
    if not server.sql("SELECT 1 FROM users WHERE username = 'jo'"):
        server.register("jo", email="jo@bücher.example.org")
    assert seen_as(server.client(sign_in(server[None], typed))) == "jo"


def test_a_password_matches_however_its_accents_were_composed(server):
    server.register("rene", password="cr\u00e8me fra\u00eeche")
    assert guess(server[None], "rene", "cre\u0300me frai\u0302che") == "OK"
    assert guess(server[None], "rene", "creme fraiche") == "INVALID_CREDENTIALS"


def test_the_longest_password_counts_to_its_last_character(server):
    server.register("lengthy", password="x" * 1024)
    outcomes = [guess(server[None], "lengthy", "x" * length) for length in (1023, 1024, 1025)]
    assert outcomes == ["INVALID_CREDENTIALS", "OK", "INVALID_CREDENTIALS"]


def test_a_wrong_password_an_unknown_account_and_one_without_a_password_look_alike(server, person):
    server.add_user("no-password")
    with server.unchanged():
        replies = [
            server[None].attempt("signIn", "token user { id }", username=name, password=password)
            for name, password in [
                (person, PASSWORD.upper()),
                ("nobody", PASSWORD),
                ("nobody@example.org", PASSWORD),
                ("@", PASSWORD),
                ("", ""),
                ("no-password", ""),
            ]
        ]
    error = {
        "code": "INVALID_CREDENTIALS",
        "path": [],
        "message": "The username or the password is wrong.",
        "itemKey": None,
    }
    for reply in replies:
        assert reply.body == {
            "data": {"signIn": {"token": None, "user": None, "userErrors": [error]}}
        }
        assert "set-cookie" not in reply.http.headers


def test_a_sign_in_and_a_failed_one_are_audited(server, person):
    def entries(password):
        reply = server[None].attempt("signIn", username=person, password=password)
        found = "SELECT kind, actor_id::text FROM audit_entries WHERE request_id = $1"
        return server.sql(found, reply.http.headers["x-request-id"])

    assert entries(PASSWORD) == [{"kind": "write", "actor_id": server.user_id(person)}]
    assert entries("a wrong guess") == [{"kind": "refusal", "actor_id": None}]


def test_a_sign_in_lasts_twelve_hours(server, person):
    before = datetime.now(UTC).replace(microsecond=0)
    payload = server[None].mutate("signIn", "expiresAt", username=person, password=PASSWORD)
    began = datetime.fromisoformat(payload["expiresAt"]) - timedelta(hours=12)
    assert before <= began <= datetime.now(UTC)


def test_signing_out_ends_this_sign_in_or_all_of_them_and_nobody_elses(server, person):
    first, second, third = (server.client(sign_in(server[None], person)) for _ in range(3))
    bystander = server["support"]
    first.mutate("signOut")
    assert [seen_as(each) for each in (first, second, third)] == [401, person, person]
    second.mutate("signOut", everywhere=True)
    assert [seen_as(each) for each in (second, third, bystander)] == [401, 401, "support"]


def test_a_stranger_cannot_sign_anybody_out(server):
    with server.unchanged():
        assert server[None].attempt("signOut", everywhere=True).codes == ["UNAUTHENTICATED"]


def test_passwords_are_stored_as_salted_argon2id(server, real_hashing):
    for username in ("salted-one", "salted-two"):
        server.register(username)
    stored = server.sql("SELECT password_hash FROM users WHERE username LIKE 'salted-%'")
    first, second = (row["password_hash"] for row in stored)
    assert first != second
    assert first.startswith("$argon2id$v=19$m=47104,t=2,p=1$")


class HeldHashing:
    """Keeps a call of the real hasher waiting while something else happens."""

    def __init__(self, monkeypatch, method):
        self.reached, self._released = threading.Event(), threading.Event()
        real = getattr(PasswordHasher, method)

        def held(*arguments):
            self.reached.set()
            self._released.wait()
            return real(*arguments)

        monkeypatch.setattr(PasswordHasher, method, held)

    def during(self, request, meanwhile):
        results = []
        thread = threading.Thread(target=lambda: results.append(request()))
        thread.start()
        try:
            wait_for(self.reached.is_set, "the hashing")
            results.append(meanwhile())
        finally:
            self._released.set()
            thread.join()
        return results[::-1]


@pytest.mark.parametrize("username", ["admin", "an-unknown-name"])
def test_others_are_served_while_a_password_is_checked(launch, monkeypatch, username):
    server = launch(pool_size=1)
    other = server["support"]
    results = HeldHashing(monkeypatch, "verify").during(
        lambda: guess(server[None], username), lambda: seen_as(other)
    )
    assert results == ["INVALID_CREDENTIALS", "support"]


def test_others_are_served_while_a_password_is_hashed(server, monkeypatch):
    other = server["support"]
    results = HeldHashing(monkeypatch, "hash").during(
        lambda: seen_as(server.register("patient-one")), lambda: seen_as(other)
    )
    assert results == ["patient-one", "support"]


def test_a_password_that_changes_while_it_is_checked_gives_no_sign_in(server, person, monkeypatch):
    change = "UPDATE users SET password_hash = NULL WHERE username = $1"
    result, _ = HeldHashing(monkeypatch, "verify").during(
        lambda: guess(server[None], person, PASSWORD), lambda: server.sql(change, person)
    )
    assert result == "INVALID_CREDENTIALS"
