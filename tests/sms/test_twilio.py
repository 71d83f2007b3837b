import re

import pytest

from cohortgate.core.logs import JsonFormatter
from tests.harness.partner import Partner
from tests.harness.twilio import AUTH_TOKEN, MESSAGING_SERVICE, NUMBER, Twilio, error
from tests.mail.mail_server import MailServer
from tests.mail.records import first_failure, jobs
from tests.sms.steps import ADDRESS, MOBILE, SECOND, ask, point, request

REQUESTER = "Clínica Niño & Söhne +1 ${link}"


@pytest.fixture(scope="module")
def services():
    smtp = MailServer().start()
    with Twilio() as twilio:
        yield twilio, smtp
    smtp.stop()


@pytest.fixture(scope="module")
def server(services, launch_for_module):
    twilio, smtp = services
    server = launch_for_module(**twilio.settings, outbox=False, retry_seconds=0.05)
    server["admin"].mutate("mailSettingsSet", input=smtp.settings)
    return server


@pytest.fixture(scope="module")
def clinic(server):
    return Partner(server, name=REQUESTER).graphql


@pytest.fixture
def twilio(server, services):
    twilio = services[0]
    server.sql("TRUNCATE pgqueuer, pgqueuer_log")
    twilio.messages, twilio.refusals = [], {}
    return twilio


@pytest.fixture
def smtp(services):
    smtp = services[1]
    smtp.envelopes, smtp.refusals = [], {}
    return smtp


@pytest.fixture
def reached(server, twilio, smtp):
    def recipients():
        server.finish_jobs()
        return [message["To"] for message in twilio.messages] + smtp.recipients

    return recipients


def test_an_sms_holds_the_requester_and_a_link_that_opens(server, clinic, twilio, reached):
    assert ask(clinic, "(206) 555-0100") == "SMS"
    assert reached() == [MOBILE]
    (message,) = twilio.messages
    assert (message["From"], message["Body"].startswith(REQUESTER)) == (NUMBER, True)
    assert "Fernwhistle" not in message["Body"]
    (path,) = re.findall(rf"{re.escape(server.url)}(/\S+)", message["Body"])
    assert server[None].http.get(path).status_code == 200


def test_an_sms_is_in_the_patients_language(server, clinic, twilio, reached):
    wording = {"subject": "同意", "content": "${requester}からのお願い ${link}"}
    server["admin"].mutate(
        "mailTemplateTranslate", kind="CONSENT_REQUEST", language="ja", **wording
    )
    ask(clinic, "+81 90-1234-5678", language="ja-JP")
    assert reached() == ["+819012345678"]
    assert "からのお願い http" in twilio.messages[0]["Body"]


@pytest.mark.parametrize(
    ("points", "channel", "recipient"),
    [
        ([point(ADDRESS, 2), point(MOBILE, 1)], "SMS", MOBILE),
        ([point(MOBILE, 10), point(ADDRESS, 9)], "EMAIL", ADDRESS),
        ([point(MOBILE), point(SECOND, 5)], "SMS", SECOND),
        ([SECOND, ADDRESS, MOBILE], "SMS", SECOND),
        ([point("555-0100", 1), point("no@", 2), point("12065550100", 3)], "SMS", MOBILE),
    ],
)
def test_only_the_best_usable_contact_is_written_to(clinic, reached, points, channel, recipient):
    assert (ask(clinic, *points), reached()) == (channel, [recipient])


def test_with_no_usable_contact_nothing_is_made_or_sent(server, clinic, reached):
    with server.unchanged():
        errors = clinic.user_errors("consentCapture", input=request("555-0100", "no@"))
    assert (errors, reached()) == (["INVALID input.patient.telecom"], [])


@pytest.mark.parametrize("code", [21211, 21408, 21610, 21612, 21614])
def test_a_number_that_twilio_refuses_gives_way_to_the_next_contact(clinic, twilio, reached, code):
    twilio.refusals[MOBILE] = code
    ask(clinic, MOBILE, ADDRESS, SECOND)
    assert reached() == [ADDRESS]


def test_an_address_that_the_mail_server_refuses_gives_way_to_an_sms(clinic, smtp, reached):
    smtp.refusals[ADDRESS] = 550
    ask(clinic, ADDRESS, MOBILE)
    assert reached() == [MOBILE]


def test_an_address_that_the_mail_server_cannot_spell_gives_way_to_an_sms(clinic, reached):
    assert (ask(clinic, "zoë@example.org", MOBILE), reached()) == ("EMAIL", [MOBILE])


@pytest.mark.parametrize(
    ("attribute", "value", "reason"),
    [
        ("is_down", True, "RemoteProtocolError"),
        ("outage", (502, b"<html>"), "Twilio answered 502 with the code None"),
        ("outage", error(429, 20429, "Too many"), "Twilio answered 429 with the code 20429"),
        ("auth_token", "rotated", "Twilio answered 401 with the code 20003"),
    ],
)
def test_trouble_at_twilio_delays_the_sms_and_loses_nothing(
    server, clinic, twilio, reached, monkeypatch, attribute, value, reason
):
    with monkeypatch.context() as trouble:
        trouble.setattr(twilio, attribute, value)
        ask(clinic, MOBILE, ADDRESS)
        assert first_failure(server) == reason
    assert (reached(), jobs(server)) == ([MOBILE], [])


def test_trouble_at_the_mail_server_delays_the_mail_and_sends_no_sms(server, clinic, smtp, reached):
    smtp.refusals[ADDRESS] = 451
    ask(clinic, ADDRESS, MOBILE)
    assert "451" in first_failure(server)
    smtp.refusals.clear()
    assert reached() == [ADDRESS]


def test_a_message_that_every_contact_refuses_is_held_unnamed(
    server, clinic, twilio, reached, caplog
):
    twilio.refusals = {MOBILE: 21610, SECOND: 21614}
    ask(clinic, MOBILE, SECOND)
    assert (reached(), [job["status"] for job in jobs(server)]) == ([], ["failed"])
    logged = "\n".join(map(JsonFormatter().format, caplog.records))
    stored = str([server.sql(f"SELECT * FROM {table}") for table in ("pgqueuer", "pgqueuer_log")])
    for text in (logged, stored):
        assert "with the code 21614" in text
        assert [x for x in (MOBILE[1:], SECOND[1:], AUTH_TOKEN, "/consent/") if x in text] == []


def test_a_messaging_service_can_be_the_sender_and_wins_over_the_outbox(launch, twilio):
    server = launch(**twilio.settings | {"twilio_from": MESSAGING_SERVICE})
    ask(server["admin"], MOBILE)
    server.finish_jobs()
    (message,) = twilio.messages
    assert (message["MessagingServiceSid"], "From" in message) == (MESSAGING_SERVICE, False)
    assert list(server.settings.data.glob("outbox/*")) == []
