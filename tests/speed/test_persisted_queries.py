"""Automatic persisted queries."""

import hashlib
import json

import pytest

from cohortgate.api.persisted import PersistedQueries
from cohortgate.http.requests import HttpError
from tests.harness.client import Reply

MISS = ["PERSISTED_QUERY_NOT_FOUND"]


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


def named(text, **members):
    sha256 = hashlib.sha256(text.encode()).hexdigest()
    return {"persistedQuery": {"version": 1, "sha256Hash": sha256} | members}


def post(client, extensions, **body):
    return Reply(client.http.post("/graphql", json={"extensions": extensions} | body))


def test_a_hash_serves_once_its_text_was_sent_and_each_caller_gets_their_own_reply(server):
    text = "{ viewer { username } }"
    miss = post(server["admin"], named(text))
    assert (miss.http.status_code, miss.codes) == (200, MISS)
    assert miss.errors[0]["message"] == "PersistedQueryNotFound"
    assert post(server["admin"], named(text), query=text).data == {"viewer": {"username": "admin"}}
    assert post(server["support"], named(text)).data == {"viewer": {"username": "support"}}
    assert post(server[None], named(text)).codes == ["UNAUTHENTICATED"]
    by_get = server["admin"].http.get("/graphql", params={"extensions": json.dumps(named(text))})
    assert by_get.json() == {"data": {"viewer": {"username": "admin"}}}


def test_a_text_cannot_be_stored_under_the_hash_of_another(server):
    theirs = "{ viewer { id } }"
    assert post(server[None], named(theirs), query="{ __typename }").http.status_code == 400
    assert post(server["admin"], named(theirs)).codes == MISS


def test_an_invalid_text_is_not_kept(server):
    assert post(server[None], named("{ no }"), query="{ no }").codes == [
        "GRAPHQL_VALIDATION_FAILED"
    ]
    assert post(server[None], named("{ no }")).codes == MISS


def test_a_kept_mutation_still_needs_a_post(server):
    text, client = (
        "mutation { signOut { userErrors { code } } }",
        server.client(server.token("admin")),
    )
    post(server[None], named(text), query=text)
    with server.unchanged():
        reply = client.http.get("/graphql", params={"extensions": json.dumps(named(text))})
    assert reply.status_code == 405


@pytest.mark.parametrize(
    "extensions", [{"persistedQuery": 1}, named("a", version=2), named("a", sha256Hash=None)]
)
def test_a_malformed_extension_is_a_bad_request(server, extensions):
    assert post(server[None], extensions).http.status_code == 400


def test_the_store_forgets_what_was_used_longest_ago():
    store = PersistedQueries()
    store.keep("used", "a")
    store.keep("idle", "b")
    for number in range(30):
        store.keep(str(number), "x" * 100_000)
        assert store.text("used", None) == "a"
    with pytest.raises(HttpError, match="PersistedQueryNotFound"):
        store.text("idle", None)
