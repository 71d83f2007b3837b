import pytest

from cohortgate.integrations.mail import effective_security
from tests.accounts.steps import ask_for_reset
from tests.mail.records import first_failure

USERNAME, SECRET = "mailer", "smtp-pässword"
ACCOUNT = {"username": USERNAME, "password": SECRET}
SETTINGS = {"host": "127.0.0.1", "port": 1, "sender": "registry@example.org"}


def test_mail_goes_out_with_starttls_and_a_password_that_cannot_be_read(server, mail_server, tls):
    smtp = mail_server(account=(USERNAME, SECRET), tls_context=tls, require_starttls=True).start()
    settings = smtp.settings | {"security": "STARTTLS", "username": USERNAME}
    admin = server["admin"]
    admin.mutate("mailSettingsSet", input=settings | ACCOUNT)
    admin.mutate("mailSettingsSet", input=settings | {"sender": "other@example.org"})
    ask_for_reset(server, "participant")
    server.finish_jobs()
    assert [(each.mail_from, each.rcpt_tos) for each in smtp.envelopes] == [
        ("other@example.org", ["participant@example.org"])
    ]
    assert admin.query("{ mailSettings { isPasswordSet } }") == {
        "mailSettings": {"isPasswordSet": True}
    }
    assert admin.send("{ mailSettings { password } }").codes == ["GRAPHQL_VALIDATION_FAILED"]
    assert "smtp-p" not in str(server.snapshot())
    (stored,) = server.sql("SELECT password_encrypted FROM mail_settings")
    assert SECRET.encode() not in stored["password_encrypted"]


def test_mail_goes_out_over_tls_from_the_first_byte(server, mail_server, tls):
    smtp = mail_server(tls=tls).start()
    server["admin"].mutate("mailSettingsSet", input=smtp.settings | {"security": "TLS"})
    ask_for_reset(server, "participant")
    server.finish_jobs()
    assert smtp.recipients == ["participant@example.org"]


@pytest.mark.parametrize("fault", ["no STARTTLS", "unknown certificate", "other host name"])
def test_nothing_is_sent_if_starttls_is_asked_for_and_fails(
    server, mail_server, tls, monkeypatch, fault
):
    smtp = mail_server(tls_context=None if fault == "no STARTTLS" else tls).start()
    if fault == "unknown certificate":
        monkeypatch.delenv("SSL_CERT_FILE")
    host = "localhost" if fault == "other host name" else "127.0.0.1"
    settings = smtp.settings | {"security": "STARTTLS", "host": host}
    server["admin"].mutate("mailSettingsSet", input=settings)
    ask_for_reset(server, "participant")
    expected = "SMTPException" if fault == "no STARTTLS" else "SSLCertVerificationError"
    assert first_failure(server) == expected
    assert smtp.envelopes == []


@pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")
def test_mail_waits_until_a_wrong_password_is_corrected(server, mail_server):
    smtp = mail_server(account=(USERNAME, SECRET), auth_require_tls=False).start()
    server["admin"].mutate("mailSettingsSet", input=smtp.settings | ACCOUNT | {"password": "no"})
    ask_for_reset(server, "participant")
    assert first_failure(server) == "SMTPAuthenticationError 535"
    server["admin"].mutate("mailSettingsSet", input=smtp.settings | ACCOUNT)
    server.finish_jobs()
    assert smtp.recipients == ["participant@example.org"]


@pytest.mark.parametrize(
    "change",
    [{"host": "localhost"}, {"port": 2}, {"security": "NONE"}, {"username": "other"}],
    ids=str,
)
def test_the_stored_password_is_not_carried_over_to_another_server(server, change):
    server["admin"].mutate("mailSettingsSet", input=SETTINGS | ACCOUNT)
    with server.unchanged():
        errors = server["admin"].user_errors(
            "mailSettingsSet", input=SETTINGS | {"username": USERNAME} | change
        )
    assert errors == ["REQUIRED input.password"]


@pytest.mark.parametrize("host", ["", "smtp://localhost", "localhost:25", "a..b", "x" * 64])
def test_every_fault_in_the_settings_is_named_at_once(server, host):
    wrong = {"host": host, "port": 0, "sender": "nobody", "password": "x", "content": "No link"}
    with server.unchanged():
        assert server["admin"].user_errors("mailSettingsSet", input=wrong) == [
            "INVALID input.content",
            "INVALID input.host",
            "INVALID input.port",
            "INVALID input.sender",
            "REQUIRED input.username",
        ]


def test_removing_the_server_turns_mail_off(server, smtp):
    server["admin"].mutate("mailSettingsDelete")
    assert server["admin"].query("{ mailSettings { host } }") == {"mailSettings": None}
    errors = server[None].user_errors("passwordResetRequest", email="admin@example.org")
    assert errors == ["MAIL_UNAVAILABLE"]


@pytest.mark.parametrize(
    ("host", "port", "security"),
    [
        ("mail.example.org", 465, "tls"),
        ("mail.example.org", 587, "starttls"),
        ("localhost.example.org", 25, "starttls"),
        ("192.0.2.1", 25, "starttls"),
        ("LocalHost", 25, "none"),
        ("::1", 25, "none"),
    ],
)
def test_by_default_only_loopback_goes_without_encryption(host, port, security):
    assert effective_security("auto", host, port) == security
