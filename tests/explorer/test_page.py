"""Who gets the explorer's page, and what it may load."""

import json
import re

import pytest

from cohortgate.web.pages import page
from tests.harness.client import QUERIES

BROWSER = {"accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}


@pytest.fixture(scope="module")
def http(launch_for_module, tmp_path_factory):
    server = launch_for_module("tables", explorer_assets=tmp_path_factory.mktemp("nothing"))
    return server[None].http


def examples_in(html):
    return json.loads(re.search(r'<script id="examples".*?>(.*?)</script>', html, re.S)[1])


@pytest.mark.parametrize(
    ("accept", "status", "media_type"),
    [
        (BROWSER["accept"], 200, "text/html"),
        ("application/json;q=0.5, TEXT/HTML", 200, "text/html"),
        ("application/json, text/html", 400, "application/json"),
        ("text/html;q=0, */*", 400, "application/json"),
        ("*/*", 400, "application/json"),
        ("", 400, "application/json"),
    ],
)
def test_only_a_client_that_prefers_html_gets_the_page(http, accept, status, media_type):
    response = http.get("/graphql", headers={"accept": accept})
    assert response.status_code == status
    assert response.headers["content-type"] == f"{media_type}; charset=utf-8"


def test_a_browser_that_sends_a_query_gets_its_result(http):
    query = {"query": "{ __typename }"}
    by_get = http.get("/graphql", params=query, headers=BROWSER)
    by_post = http.post("/graphql", json=query, headers=BROWSER)
    assert by_get.json() == by_post.json() == {"data": {"__typename": "Query"}}


def test_the_page_holds_every_example(http):
    found = examples_in(http.get("/graphql", headers=BROWSER).text)
    assert {f"{each['folder']}/{each['name']}.graphql": each["query"] for each in found} == {
        path.relative_to(QUERIES).as_posix(): path.read_text("utf-8")
        for path in QUERIES.rglob("*.graphql")
    }


def test_markup_in_an_example_stays_text():
    examples = [{"query": "# </script><p>"}]
    html = page("explorer.html", nonce="", assets={}, examples=examples).body.decode()
    assert examples_in(html) == examples


def test_the_policy_allows_only_what_has_this_replys_nonce(http):
    first, second = (http.get("/graphql", headers=BROWSER) for _ in range(2))
    [nonce] = set(re.findall(r'nonce="(.*?)"', first.text))
    assert first.headers["content-security-policy"] == (
        f"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; "
        "connect-src 'self'; font-src data:; img-src data:; form-action 'none'; "
        "base-uri 'none'; frame-ancestors 'none'"
    )
    assert nonce not in second.text


def test_our_own_addresses_are_relative_so_that_a_proxy_may_add_a_prefix(http):
    html = http.get("/graphql", headers=BROWSER).text
    addresses = re.findall(r'<(?:script|link) [^>]*(?:src|href)="(?!https:|data:)(.*?)"', html)
    assert addresses == ["explorer/start.css", "explorer/start.js"]
    assert [http.get(address).status_code for address in addresses] == [200, 200]
    assert http.get("/").headers["location"] == "graphql"


@pytest.mark.parametrize("name", ["routes.py", "react-18.3.1.js", "..%2Fpages.py", "%00"])
def test_no_other_file_is_served(http, name):
    response = http.get(f"/explorer/{name}")
    assert (response.status_code, response.text) == (404, "Not Found")
