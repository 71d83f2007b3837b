"""A public URL with a path. tests/e2e/test_proxy.py puts nginx in front of one."""

from http.cookies import SimpleCookie

import pytest

from cohortgate.core.environment import load_settings
from cohortgate.core.errors import StartupError
from tests.harness.postgres import PASSWORD


@pytest.mark.parametrize(("prefix", "path"), [("", "/"), ("/our/registry/", "/our/registry")])
def test_the_cookie_is_set_and_cleared_for_the_prefix_alone(launch, prefix, path):
    stranger = launch(public_url=f"https://example.org{prefix}")[None]

    def cookie_of(reply):
        return SimpleCookie(reply.http.headers["set-cookie"])["cohortgate_token"]

    made = cookie_of(stranger.attempt("signIn", username="admin", password=PASSWORD))
    headers = {"cookie": f"cohortgate_token={made.value}"}
    ended = cookie_of(stranger.send("mutation { signOut { __typename } }", headers=headers))

    assert (made["path"], ended["path"], ended["max-age"]) == (path, path, "0")


@pytest.mark.parametrize("rest", ["/a;b", "/a b", "/?a=b", "/#a", "/é", ":secret@example.com"])
def test_a_public_url_that_links_cannot_be_built_on_is_refused(rest):
    with pytest.raises(StartupError, match=r"COHORTGATE_PUBLIC_URL .* scheme://host") as refusal:
        load_settings(public_url=f"https://example.org{rest}")
    assert rest not in str(refusal.value)
