import pytest

from tests.accounts.steps import guess, reset_token, seen_as

NEW = "neues Paßwort & mehr+"


def submit(server, token, password=NEW, repeated=None):
    form = {"token": token, "password": password, "repeated": repeated or password}
    return server[None].http.post("/password", data=form)


def test_opening_the_link_changes_nothing_and_the_token_is_not_passed_on(server, person):
    token = reset_token(server, person)
    with server.unchanged():
        assert server[None].http.head(f"/password?token={token}").status_code == 200
        page = server[None].http.get(f"/password?token={token}")
    assert f'name="token" value="{token}"' in page.text
    assert page.headers["cache-control"] == "no-store"
    assert page.headers["referrer-policy"] == "no-referrer"
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]


def test_the_form_sets_the_password_once(server, person):
    token = reset_token(server, person)
    assert "Your password is set" in submit(server, token).text
    assert guess(server[None], person, NEW) == "OK"
    assert seen_as(server[person]) == 401
    with server.unchanged():
        again = submit(server, token, "another password")
    assert again.status_code == 400
    assert "used up or has expired" in again.text


@pytest.mark.parametrize(
    ("password", "repeated", "message"),
    [
        ("one password", "another password", "The two passwords differ."),
        ("short", None, "Use at least 8 characters."),
        ("with a \0 inside", None, "This holds a character that cannot be used."),
    ],
)
def test_a_mistake_is_explained_and_the_form_keeps_the_token(
    server, person, password, repeated, message
):
    token = reset_token(server, person)
    with server.unchanged():
        page = submit(server, token, password, repeated)
    assert page.status_code == 400
    assert message in page.text
    assert f'value="{token}"' in page.text
    assert password not in page.text


def test_the_token_is_escaped(server):
    token = '"><script>alert(1)</script>'
    for page in (
        server[None].http.get("/password", params={"token": token}),
        submit(server, token),
    ):
        assert "<script>" not in page.text
        assert "&#34;&gt;&lt;script&gt;" in page.text


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"", 400), (b"\xff\x00&&==%", 400), (b"token=%00%ed%a0%80", 400), (b"x" * 40_000, 413)],
    ids=["empty", "binary", "not text", "too large"],
)
def test_a_malformed_form_is_refused(server, body, status):
    with server.unchanged():
        assert server[None].http.post("/password", content=body).status_code == status
