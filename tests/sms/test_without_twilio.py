import pytest

from cohortgate.core.environment import load_settings
from cohortgate.core.errors import StartupError
from tests.harness.smtp import smtp_server
from tests.sms.steps import ADDRESS, MOBILE, ask, request

ACCOUNT = {"twilio_account_sid": "AC1", "twilio_auth_token": "hidden", "twilio_from": MOBILE}


def test_the_outbox_takes_an_sms_and_is_private(demo):
    assert ask(demo["admin"], "206.555.0100", ADDRESS) == "SMS"
    demo.finish_jobs()
    (path,) = demo.settings.outbox_folder.iterdir()
    assert path.name.endswith(".sms.txt")
    assert path.read_text("utf-8").startswith(f"To: {MOBILE}\n\n")
    assert f"{demo.url}/consent/" in path.read_text("utf-8")
    assert path.parent.stat().st_mode & 0o077 == 0


def test_with_no_service_a_phone_is_passed_over_or_the_request_says_so(launch):
    server = launch(outbox=False)
    admin = server["admin"]
    with server.unchanged():
        for contact, code in ((MOBILE, "SMS_UNAVAILABLE"), (ADDRESS, "MAIL_UNAVAILABLE")):
            errors = admin.user_errors("consentCapture", input=request(contact))
            assert errors == [f"{code} input.patient.telecom"]
    with smtp_server() as inbox:
        settings = {"host": "127.0.0.1", "port": inbox.port, "sender": "desk@example.org"}
        admin.mutate("mailSettingsSet", input=settings)
        assert ask(admin, MOBILE, ADDRESS) == "EMAIL"
        server.finish_jobs()
        assert inbox.next_mail().recipients == [ADDRESS]


@pytest.mark.parametrize("missing", ACCOUNT)
def test_part_of_an_account_is_refused_at_the_start(missing):
    with pytest.raises(StartupError, match=r"COHORTGATE_TWILIO_FROM.*together"):
        load_settings(**ACCOUNT | {missing: None})


def test_the_auth_token_is_not_set_to_travel_in_the_clear():
    with pytest.raises(StartupError, match=r"COHORTGATE_TWILIO_URL.*https"):
        load_settings(twilio_url="http://sms.example.org")
