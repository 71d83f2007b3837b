import pytest

from tests.accounts.steps import ask_for_reset, token_in
from tests.harness.postgres import PASSWORD

JAPANESE = {
    "language": "ja",
    "subject": "パスワードの再設定" * 8,
    "content": "${username} 様\n${link}\n",
}
SPANISH = {"language": "es", "subject": "Contraseña de ${username}", "content": "Ábralo: ${link}"}


def delivered(server, smtp):
    server.finish_jobs()
    return smtp.mails[-1]


def test_the_language_is_the_one_asked_for_else_the_accounts_else_the_requests(server, smtp):
    for wording in (JAPANESE, SPANISH):
        server["admin"].mutate("mailTemplateTranslate", **wording)
    server.register("ines", language="es")

    def subject(username, accepted, **asked):
        client = server.client(headers={"accept-language": accepted})
        client.mutate("passwordResetRequest", email=f"{username}@example.org", **asked)
        return delivered(server, smtp)["Subject"]

    assert subject("ines", "en", language="ja") == JAPANESE["subject"]
    assert subject("ines", "ja") == "Contraseña de ines"
    assert subject("admin", "de, es-MX;q=0.8") == "Contraseña de admin"
    assert subject("admin", "es", language="fr") == "Reset your password"


@pytest.mark.parametrize("seven_bit", [False, True])
def test_text_outside_ascii_arrives_intact(server, mail_server, seven_bit):
    smtp = mail_server(decode_data=seven_bit).start()
    sender = '"Régistre, Zoë" <post@bücher.example.org>'
    wording = {"subject": JAPANESE["subject"], "content": "様\n.\n" + "ü" * 40 + "\n${link}\n"}
    server["admin"].mutate("mailSettingsSet", input=smtp.settings | wording | {"sender": sender})
    ask_for_reset(server, "participant")
    mail = delivered(server, smtp)
    (address,) = mail["From"].addresses
    assert address.display_name == "Régistre, Zoë"
    assert address.addr_spec == "post@xn--bcher-kva.example.org"
    assert mail["Subject"] == JAPANESE["subject"]
    link = f"{server.url}/password?token={token_in(mail)}"
    assert mail.get_content().splitlines() == ["様", ".", "ü" * 40, link]
    assert smtp.envelopes[0].original_content.isascii() is seven_bit


def test_an_address_outside_ascii_is_reached(server, mail_server):
    smtp = mail_server(enable_SMTPUTF8=True).start()
    server["admin"].mutate("mailSettingsSet", input=smtp.settings)
    server.register("zoë")
    server.finish_jobs()
    ask_for_reset(server, "ZOË")
    assert "password of the account zoë" in delivered(server, smtp).get_content()
    assert smtp.recipients == ["zoë@example.org"] * 2


@pytest.mark.parametrize(
    ("member", "text"),
    [
        ("subject", "Hello\r\nBcc: spy@example.org"),
        ("subject", "Hello\u2028Bcc: spy@example.org"),
        ("sender", "a@example.org\r\nBcc: spy@example.org"),
        ("sender", '"A\r\nBcc: spy@example.org" <a@example.org>'),
        ("sender", "=?utf-8?q?A=0D=0ABcc=3A_spy=40example=2Eorg?= <a@example.org>"),
        ("sender", '"=\\?utf-8?q?A=0D=0ABcc=3A_spy=40example=2Eorg?=" <a@example.org>'),
        ("sender", "a@example.org, spy@example.org"),
    ],
)
def test_a_setting_that_would_add_a_header_is_refused(server, smtp, member, text):
    with server.unchanged():
        errors = server["admin"].user_errors(
            "mailSettingsSet", input=smtp.settings | {member: text}
        )
    assert errors == [f"INVALID input.{member}"]


@pytest.mark.parametrize(
    "email",
    [
        "a@example.org\nBcc: b@example.org",
        "a@example.org,b@example.org",
        "=?utf-8?q?b?=@example.org",
    ],
)
def test_an_address_that_would_lead_elsewhere_is_refused(server, email):
    account = {"username": "mallory", "email": email, "password": PASSWORD}
    with server.unchanged():
        errors = server[None].user_errors("participantRegister", input=account)
    assert errors == ["INVALID input.email"]


def test_neither_an_encoded_subject_nor_the_text_can_add_a_header(server, smtp):
    subject = "=?utf-8?q?Hello=0D=0ABcc:_spy@example.org?="
    wording = {"subject": subject, "content": "Cc: spy@example.org\n\n${link}"}
    server["admin"].mutate("mailTemplateTranslate", language="en", **wording)
    ask_for_reset(server, "participant")
    assert not {"Bcc", "Cc"} & set(delivered(server, smtp))
    assert smtp.recipients == ["participant@example.org"]


def test_wording_must_hold_its_link_and_no_unknown_placeholder(server):
    wording = {"language": "xx", "subject": "${link}", "content": "${password}"}
    with server.unchanged():
        assert server["admin"].user_errors("mailTemplateTranslate", **wording) == [
            "INVALID content",
            "INVALID content",
            "INVALID subject",
            "NOT_FOUND language",
        ]
