"""E-mail addresses: their validation links, and access mails."""

import pytest

from tests.accounts.steps import guess, link_in
from tests.consent.forms import new_name, refused
from tests.directory.staff import accept, deny, hire, mailed_token, mails_to, place

EMAIL = "email pendingEmail isEmailValidated"


@pytest.fixture
def address():
    return f"{new_name()}@example.org"


def follow_link(server, address):
    server[None].mutate("emailValidate", token=mailed_token(server, address))


def test_an_accepted_address_waits_for_its_link(server, member, north, address):
    accept(server, member.ask_to_change(north, email=address))
    assert list(member.membership(north, EMAIL).values()) == [member.email, address, False]
    follow_link(server, address)
    assert list(member.membership(north, EMAIL).values()) == [address, None, True]


def test_a_validated_address_waits_for_its_moderator(server, member, north, address):
    request = member.ask_to_change(north, email=address)
    follow_link(server, address)
    deny(server, request)
    assert member.membership(north, "email") == {"email": member.email}
    accept(server, member.ask_to_change(north, email=address))
    assert list(member.membership(north, EMAIL).values()) == [address, None, True]
    assert len(mails_to(server, address)) == 1


def test_a_link_is_sent_only_for_an_address_that_this_user_has_not_validated(
    server, member, north, address
):
    def is_sent(user, email):
        filed = user.client.mutate(
            "membershipRequest",
            "isEmailValidationSent",
            userId=user.id,
            input=place(new_name(), email),
        )
        return filed["isEmailValidationSent"]

    assert is_sent(member, address)
    follow_link(server, address)
    assert not is_sent(member, address.upper())
    assert is_sent(hire(server), address)
    assert len(mails_to(server, address)) == 2


def test_a_membership_s_address_never_serves_a_reset(server, member, north, address):
    accept(server, member.ask_to_change(north, email=address))
    token = mailed_token(server, address)
    errors = refused(server, "passwordReset", server[None], token=token, password="taken over")
    assert errors == ["INVALID_TOKEN token"]
    follow_link(server, address)
    for each in (address, member.email):
        server[None].mutate("passwordResetRequest", email=each)
    assert [len(mails_to(server, each)) for each in (address, member.email)] == [1, 2]
    assert member.read("email account { status }") == {
        "email": member.email,
        "account": {"status": "UNVERIFIED"},
    }


def test_the_page_changes_nothing_until_its_button_is_pressed_and_works_once(
    server, member, north, address
):
    accept(server, member.ask_to_change(north, email=address))
    (mail,), browser = mails_to(server, address), server[None].http
    form = {"token": mailed_token(server, address)}
    assert link_in(mail) == f"{server.url}/validate-email?token={form['token']}"
    with server.unchanged():
        assert f'value="{form["token"]}"' in browser.get(link_in(mail)).text
    assert form["token"] not in str(server.snapshot())

    assert "Your address is confirmed" in browser.post("/validate-email", data=form).text
    assert member.membership(north, "email") == {"email": address}
    with server.unchanged():
        again = browser.post("/validate-email", data=form)
    assert again.status_code == 400
    assert "used up or has expired" in again.text


def test_the_page_shows_a_made_up_token_as_text_and_refuses_an_empty_form(server):
    browser = server[None].http
    page = browser.get("/validate-email", params={"token": '"><script>'})
    assert 'value="&#34;&gt;&lt;script&gt;"' in page.text
    with server.unchanged():
        assert browser.post("/validate-email", data={"other": "x"}).status_code == 400


def test_an_expired_link_validates_nothing(server, member, north, address):
    member.ask_to_change(north, email=address)
    server.sql("UPDATE email_tokens SET expires_at = now() WHERE email = $1", address)
    token = mailed_token(server, address)
    assert refused(server, "emailValidate", server[None], token=token) == ["INVALID_TOKEN token"]


def test_an_account_s_new_address_counts_after_its_link_and_the_old_one_is_told(
    server, member, address
):
    access_token = mailed_token(server, member.email)
    server["admin"].mutate("emailUpdate", userId=member.id, email=address)
    assert member.read("email") == {"email": member.email}
    follow_link(server, address)
    assert member.read("email account { status }") == {
        "email": address,
        "account": {"status": "VERIFIED"},
    }
    assert len(mails_to(server, member.email)) == 2
    stale = {"token": access_token, "password": "from the old inbox"}
    assert refused(server, "passwordReset", server[None], **stale) == ["INVALID_TOKEN token"]


def test_changing_one_s_own_address_needs_the_password(server, bystander, address):
    change = {"userId": bystander.id, "email": address}
    assert refused(server, "emailUpdate", bystander.client, **change) == [
        "REQUIRED currentPassword"
    ]
    taken = change | {"email": "SUPPORT@example.org"}
    assert refused(server, "emailUpdate", **taken) == ["TAKEN email"]


def test_a_link_is_void_once_another_is_asked_for_or_its_address_is_taken(server, member, address):
    later = f"later-{address}"
    for each in (address, later):
        server["admin"].mutate("emailUpdate", userId=member.id, email=each)
    tokens = [mailed_token(server, each) for each in (address, later)]
    hire(server, email=later)
    assert [refused(server, "emailValidate", server[None], token=token) for token in tokens] == [
        ["INVALID_TOKEN token"],
        ["TAKEN token"],
    ]


def test_an_access_mail_is_sent_again_only_until_a_password_is_chosen(server, member):
    server["north-admin"].mutate("accessMailSend", userId=member.id)
    assert len(mails_to(server, member.email)) == 2
    token = mailed_token(server, member.email)
    server[None].mutate("passwordReset", token=token, password="my own one")
    assert guess(server[None], member.username, "my own one") == "OK"
    assert refused(server, "accessMailSend", userId=member.id) == ["CONFLICT userId"]


def test_an_access_mail_does_not_get_round_the_queue(server):
    waiting = hire(server, "south", by="north-admin")
    assert refused(server, "accessMailSend", userId=waiting.id) == ["CONFLICT userId"]


def test_a_user_cannot_have_mail_sent_without_end(server, member, north, address):
    for _ in range(server.settings.max_attempts_per_account):
        member.ask_to_change(north, email=address)
    with server.unchanged():
        reply = member.client.attempt(
            "membershipUpdate", userId=member.id, institutionId=north, input={"email": address}
        )
    assert reply.codes == ["LIMIT_EXCEEDED"]
