"""Each user, client and anonymous address has a rate of their own, on every route."""

from uuid import uuid4

import pytest

from cohortgate.core.errors import RequestError
from cohortgate.core.settings import Settings
from cohortgate.http import caller_limits
from cohortgate.http.caller_limits import Admission, CallerLimits
from tests.harness.partner import Partner

RATE, ANONYMOUS_RATE = 5, 4
ORIGIN = "https://app.example.org"
VIEWER = "{ viewer { id } }"
OWN = "COHORTGATE_MAX_REQUESTS_PER_MINUTE"
ANONYMOUS = "COHORTGATE_MAX_ANONYMOUS_REQUESTS_PER_MINUTE"
RATES = {"max_requests_per_minute": RATE, "max_anonymous_requests_per_minute": ANONYMOUS_RATE}


@pytest.fixture(scope="module")
def running(launch_for_module):
    return launch_for_module(cors_origins=ORIGIN, max_attempts_per_address=1, **RATES)


@pytest.fixture
def server(running):
    running.app.state.caller_limits = CallerLimits(running.settings)
    return running


def statuses(client, count):
    return [client.send(VIEWER).http.status_code for _ in range(count)]


def assert_refused(response, setting):
    assert (response.status_code, setting in response.text) == (429, True), response.text
    assert 1 <= int(response.headers["retry-after"]) <= 15


def test_a_user_has_one_rate_for_all_tokens_cookies_and_links(server):
    link = server["participant"].example("ExportMyData")["myDataExport"]["url"]
    cookie = {"cookie": f"cohortgate_token={server.token('participant')}", "origin": ORIGIN}
    browser = server.client(headers=cookie)

    assert statuses(browser, RATE) == [200] * (RATE - 1) + [429]

    refused = browser.send(VIEWER)
    wait = int(refused.http.headers["retry-after"])
    assert [x["extensions"] for x in refused.errors] == [
        {"code": "LIMIT_EXCEEDED", "limit": OWN, "retryAfter": wait}
    ]
    assert "retry-after" in refused.http.headers["access-control-expose-headers"]
    assert_refused(server.client(server.token("participant")).send(VIEWER).http, OWN)
    assert_refused(server[None].http.get(link), OWN)
    assert statuses(server["participant2"], 1) + statuses(server[None], 1) == [200, 200]


def test_a_client_has_one_rate_for_fhir_and_graphql(server):
    partner = Partner(server)

    assert statuses(partner.graphql, RATE) == [200] * RATE

    assert_refused(refused := partner.http.get("/fhir/Consent"), OWN)
    assert refused.json()["issue"][0]["code"] == "throttled"
    assert_refused(server.client(partner.new_token()).http.get("/fhir/Consent"), OWN)


def test_every_route_but_the_health_checks_refuses_an_address_over_its_rate(server):
    assert statuses(server[None], ANONYMOUS_RATE) == [200] * ANONYMOUS_RATE
    served = []

    for route in server.app.routes:
        path = route.path_format.format_map(dict.fromkeys(route.param_convertors, "x"))
        response = server[None].http.request("GET" if "GET" in route.methods else "POST", path)
        if response.status_code == 200:
            served.append(path)
        else:
            assert_refused(response, ANONYMOUS)

    assert served == ["/healthz", "/readyz"]
    assert server[None].http.post("/oauth/token").json()["error"] == "temporarily_unavailable"
    assert "text/html" in server[None].http.get("/password").headers["content-type"]
    assert statuses(server["admin"], 1) == [200]


def test_made_up_tokens_count_against_their_address_and_spare_known_users(server):
    assert statuses(server["admin"], 1) == [200]

    guesses = [statuses(server.client(f"guess-{x}"), 1)[0] for x in range(ANONYMOUS_RATE + 1)]

    assert guesses == [401] * ANONYMOUS_RATE + [429]
    assert statuses(server["admin"], 1) + statuses(server[None], 1) == [200, 200]


@pytest.mark.parametrize("accept", ["application/json", "text/html"])
def test_a_token_that_has_ended_cannot_use_up_its_owners_share(server, accept):
    ended = server.client(server.token("support"))
    assert statuses(server["support"], 1) == [200]
    ended.mutate("signOut")

    for _ in range(RATE):
        ended.http.get("/graphql", headers={"accept": accept})

    assert statuses(server["support"], 1) == [200]


def test_the_limits_on_attempts_say_when_to_come_back_too(server):
    form = {"token": "0" * 48, "password": "a new password", "repeated": "a new password"}
    *_, page = (server[None].http.post("/password", data=form) for _ in range(2))
    *_, reply = (server[None].attempt("passwordResetRequest", email="a@b.org") for _ in range(2))

    assert (page.status_code, int(page.headers["retry-after"]) > 60) == (429, True)
    seconds = reply.errors[0]["extensions"]["retryAfter"]
    assert (reply.http.status_code, reply.http.headers["retry-after"]) == (200, str(seconds))


def test_an_allowance_comes_back_evenly_up_to_a_minutes_worth():
    limits, caller = CallerLimits(Settings(max_requests_per_minute=3)), uuid4()

    assert [limits.spend(caller, 0) for _ in range(3)] == [2, 1, 0]
    with pytest.raises(RequestError) as refusal:
        limits.spend(caller, 5)
    assert refusal.value.retry_after == 15
    assert [limits.spend(caller, now) for now in (20, 1_000)] == [0, 2]


def requests_left(limits, ip):
    (admission := Admission(limits, ip, None)).open()
    admission.close()
    return admission.requests_left


def test_addresses_count_apart_and_an_ipv6_network_as_one():
    limits = CallerLimits(Settings(**RATES))
    ips = ("192.0.2.1", "192.0.2.2", "::ffff:192.0.2.1", "2001:db8::1", "2001:db8::2")

    assert [requests_left(limits, ip) for ip in ips] == [3, 3, 2, 3, 2]


def test_only_the_latest_callers_are_remembered(monkeypatch):
    monkeypatch.setattr(caller_limits, "MAX_REMEMBERED", 2)
    limits = CallerLimits(Settings(**RATES))

    assert [requests_left(limits, f"192.0.2.{x}") for x in (1, 2, 1, 3, 1, 2)] == [3, 3, 2, 3, 1, 3]
