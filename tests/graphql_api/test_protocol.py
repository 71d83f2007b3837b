"""GraphQL over HTTP."""

import json

import pytest

JSON = "application/json"
GRAPHQL_RESPONSE = "application/graphql-response+json"
TYPENAME = {"query": "{ __typename }"}
PAGED = "query ($n: Int) { sites(first: $n) { totalCount } }"


def post(server, body, **headers):
    content = body if isinstance(body, bytes) else json.dumps(body)
    headers = {"content-type": JSON} | {k.replace("_", "-"): v for k, v in headers.items()}
    return server[None].http.post("/graphql", content=content, headers=headers)


def outcome(response):
    """Of a request that was not run."""
    assert "data" not in response.json()
    return response.status_code, response.json()["errors"][0]["extensions"]["code"]


@pytest.mark.parametrize(
    "body",
    [
        *(b"", b"{", b"\xff\xfe", b"null", b'"text"', b"[" * 100_000, b'{"query": NaN}'),
        b'{"query": "{ __typename }", "variables": {"n": ' + b"9" * 5000 + b"}}",
        *([TYPENAME], {}, {"query": None}, {"query": 1}, {"query": ["{ __typename }"]}),
        *(TYPENAME | {name: 1} for name in ("operationName", "variables", "extensions")),
        TYPENAME | {"variables": "{}"},
    ],
    ids=lambda body: ascii(body)[:50],
)
def test_a_malformed_body_gets_400(shared, body):
    assert outcome(post(shared, body)) == (400, "BAD_REQUEST")


@pytest.mark.parametrize(
    "parameters", ["", "query={a}&variables={", "query={a}&variables=[]", "query={a}&extensions=1"]
)
def test_a_malformed_query_string_gets_400(shared, parameters):
    assert outcome(shared[None].http.get(f"/graphql?{parameters}")) == (400, "BAD_REQUEST")


@pytest.mark.parametrize(
    ("body", "code"),
    [
        *(({"query": x}, "GRAPHQL_PARSE_FAILED") for x in ("", "{", "{}", "\x00", "\ud800")),
        *(
            ({"query": text}, "GRAPHQL_VALIDATION_FAILED")
            for text in (
                "{ nothing }",
                "{ viewer }",
                "{ ...Unknown }",
                "{ ... @defer { __typename } }",
                "{ __typename @allow(scope: SELF) }",
                "{ sites(first: " + "9" * 5000 + ") { totalCount } }",
                "subscription { viewer { id } }",
                "type Query { a: Int }",
                "fragment Alone on Query { __typename }",
                "query ($user: User) { __typename }",
            )
        ),
        ({"query": "query A { __typename } query B { __typename }"}, "BAD_REQUEST"),
        (TYPENAME | {"operationName": "\ud800"}, "BAD_REQUEST"),
        *(
            ({"query": PAGED, "variables": {"n": n}}, "BAD_USER_INPUT")
            for n in ("1", 1.5, 2**31, 10**400, True, {})
        ),
        (b'{"query": "%s", "variables": {"n": 1e999}}' % PAGED.encode(), "BAD_USER_INPUT"),
    ],
    ids=lambda each: ascii(each)[:50],
)
def test_an_invalid_operation_gets_the_status_of_its_media_type(shared, body, code):
    assert outcome(post(shared, body, accept=GRAPHQL_RESPONSE)) == (400, code)
    assert outcome(post(shared, body, accept=JSON)) == (200, code)


@pytest.mark.parametrize(
    ("accept", "sent"),
    [
        ("", JSON),
        ("*/*", JSON),
        ("text/html, application/*;q=0.1", JSON),
        (f"{GRAPHQL_RESPONSE}, {JSON}", GRAPHQL_RESPONSE),
        (f"{GRAPHQL_RESPONSE};q=0.5, {JSON}", JSON),
        (f"{JSON};q=nan, {GRAPHQL_RESPONSE.upper()}; charset=utf-8", GRAPHQL_RESPONSE),
    ],
)
def test_the_reply_has_the_most_wanted_media_type(shared, accept, sent):
    response = post(shared, TYPENAME, accept=accept, content_type="Application/JSON; charset=utf-8")
    assert response.json() == {"data": {"__typename": "Query"}}
    assert response.headers["content-type"] == f"{sent}; charset=utf-8"
    assert response.headers["cache-control"] == "no-store"


def test_other_media_types_and_methods_are_refused(shared):
    for accept in ("text/xml", f"{JSON};q=0", ";;,"):
        assert outcome(post(shared, TYPENAME, accept=accept)) == (406, "BAD_REQUEST")
    for kind in ("", "text/plain", "application/x-www-form-urlencoded"):
        assert outcome(post(shared, TYPENAME, content_type=kind)) == (415, "BAD_REQUEST")
    for method in ("PUT", "PATCH", "DELETE", "OPTIONS"):
        assert shared[None].http.request(method, "/graphql", json=TYPENAME).status_code == 405


def test_a_multipart_request_runs_only_for_somebody_who_is_signed_in(shared):
    parts = {"operations": (None, json.dumps(TYPENAME)), "map": (None, "{}")}
    stranger = shared[None].http
    assert outcome(stranger.post("/graphql", files=parts)) == (400, "BAD_REQUEST")
    asked = stranger.post("/graphql", files=parts, headers={"graphql-preflight": "1"})
    assert outcome(asked) == (401, "UNAUTHENTICATED")
    sent = shared["admin"].http.post("/graphql", files=parts)
    assert sent.json() == {"data": {"__typename": "Query"}}


@pytest.mark.parametrize("kind", ["multipart/form-data", "multipart/form-data; boundary=x"])
@pytest.mark.parametrize("body", [b"", b"no parts", b"--x\r\nno header\r\n\r\n--x--"])
def test_a_malformed_multipart_body_gets_400(shared, kind, body):
    response = post(
        shared, body, content_type=kind, authorization=f"Bearer {shared['admin'].token}"
    )
    assert outcome(response) == (400, "BAD_REQUEST")


def test_a_refused_field_is_null_in_a_200(shared):
    response = post(shared, {"query": "{ questions { totalCount } }"}, accept=GRAPHQL_RESPONSE)
    assert (response.status_code, response.json()["data"]) == (200, {"questions": None})


@pytest.mark.parametrize("value", [b"Bearer", b"Bearer \xff\xfe", b"Basic YTpi", b"Bearer a.b.c"])
def test_odd_credentials_get_401_and_odd_preferences_are_ignored(shared, value):
    assert outcome(post(shared, TYPENAME, authorization=value)) == (401, "UNAUTHENTICATED")
    titled = {"query": "{ informedConsentType { title } }"}
    response = post(shared, titled, accept_language=value, cookie=b"cohortgate_token=" + value)
    assert response.json() == {"data": {"informedConsentType": {"title": "Taking part"}}}


def test_get_reads_and_cannot_mutate(shared):
    text = """query Read($code: String!) { language(code: $code) { name } }
    mutation Write($code: String!) { languageDelete(code: $code) { deletedCode } }"""
    http, given = shared["admin"].http, {"query": text, "variables": '{"code": "ru"}'}
    read = http.get("/graphql", params=given | {"operationName": "Read"})
    assert read.json() == {"data": {"language": {"name": "Russian"}}}
    with shared.unchanged():
        for method in ("GET", "HEAD"):
            write = http.request(method, "/graphql", params=given | {"operationName": "Write"})
            assert (write.status_code, write.headers["allow"]) == (405, "POST")


def test_only_listed_origins_pass_cors(shared, launch):
    listed, allowed = "https://app.example.org", "access-control-allow-origin"
    server = launch("tables", cors_origins=listed)

    def preflight(origin):
        asked = {"request-method": "POST", "request-headers": "authorization, content-type"}
        headers = {f"access-control-{name}": value for name, value in asked.items()}
        return server[None].http.options("/graphql", headers=headers | {"origin": origin})

    assert (preflight(listed).status_code, preflight(listed).headers[allowed]) == (200, listed)
    for body in (TYPENAME, b"{"):
        assert post(server, body, origin=listed).headers[allowed] == listed
    for origin in (f"{listed}.example.net", "http://app.example.org", f"{listed}:8443", "null"):
        assert allowed not in preflight(origin).headers
        assert allowed not in post(server, TYPENAME, origin=origin).headers
    assert allowed not in post(shared, TYPENAME, origin=listed).headers
