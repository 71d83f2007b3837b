"""No changed request to a route is answered with HTTP 500."""

import pytest

from tests.fuzzing import campaign, web_requests
from tests.harness.partner import Partner, patient

ROUNDS = {
    web_requests.account_pages: 20,
    web_requests.consent_page: 4,
    web_requests.fhir_capture: 40,
    web_requests.fhir_search: 40,
    web_requests.graphql_envelope: 80,
    web_requests.multipart: 40,
    web_requests.oauth: 60,
    web_requests.paths: 30,
}


@pytest.fixture(scope="module")
def partner(launch_for_module):
    server = launch_for_module(client_token_seconds=86_400, **campaign.WITHOUT_LOCKOUTS)
    partner = Partner(server)
    for value in "123":
        partner.capture(patient(value)).raise_for_status()
    return partner


@pytest.mark.parametrize("send", ROUNDS, ids=lambda send: send.__name__)
def test_a_route_answers_or_refuses(partner, send):
    sent = []

    def one_round(random):
        sent.clear()
        reply = send(random, partner)
        sent.extend([str(reply.url), reply.request.read().decode(errors="replace")])
        assert reply.status_code < 500
        assert '"INTERNAL"' not in reply.text
        return reply.status_code

    statuses = campaign.run(send.__name__, ROUNDS[send], one_round, sent)

    assert min(statuses) < 400, "Nothing was served, so the fuzzer does not reach far."
