"""A link ends with the address that it went to, and the person gets a new one."""

import re

import pytest

from tests.accounts.steps import outcome, token_in
from tests.consent.asking import Patient
from tests.consent.forms import add_form, new_name
from tests.consent_page.test_shared_accounts import holder, link, unlink
from tests.directory.staff import mails_to
from tests.harness.partner import Partner, patient
from tests.harness.postgres import PASSWORD
from tests.harness.provider import IdentityProvider

BUTTON = 'value="new-link"'


@pytest.fixture(scope="module")
def other(server):
    return Partner(server, "https://second.example.org/mrn")


@pytest.fixture
def signed(asked):
    asked.press("accept")
    return asked


def links_to(server, address):
    texts = (mail.get_content() for mail in mails_to(server, address))
    return [found for text in texts for found in re.findall(r"/consent/\w+", text)]


def describe(partner, number, *addresses):
    """The partner sends these contacts, as it asks for another consent."""
    telecom = [{"system": "email", "value": each} for each in addresses]
    described = patient(number, partner.system, telecom=telecom)
    partner.capture(described, add_form(partner.server).name).raise_for_status()


def follow_validation(server, address):
    [mail] = (x for x in mails_to(server, address) if "/validate-email" in x.get_content())
    server[None].mutate("emailValidate", token=token_in(mail))


def assert_void(asked):
    with asked.server.unchanged():
        replies = [asked.open(), asked.phone.get(f"{asked.link}/pdf")]
        replies += [asked.press(action) for action in ("accept", "decline", "withdraw")]
    assert {reply.status_code for reply in replies} == {404}
    assert "Fernwhistle" not in "".join(reply.text for reply in replies)


@pytest.mark.parametrize("by", ["profileUpdate", "emailUpdate"])
@pytest.mark.parametrize("answer", [None, "accept"])
def test_a_new_account_address_ends_it_and_its_button_sends_another_there(
    server, signed, by, answer
):
    signed.set_up_sign_in()
    own, address = server[signed.number], f"moved-{signed.number}@example.org"
    signed.form = add_form(server)
    signed.ask()
    server.sql("UPDATE consent_tokens SET created_at = created_at - interval '1 day'")
    if answer:
        own.mutate("consentSign", documentIds=[signed.form.id])
    change = {"email": address, "currentPassword": PASSWORD}
    own.mutate(
        by, **{"input": change} if by == "profileUpdate" else change | {"userId": holder(signed)}
    )
    follow_validation(server, address)
    assert_void(signed)
    before = signed.record(), server.sql("SELECT max(created_at) FROM consent_tokens")

    pressed = signed.press("new-link")

    assert "on its way" in pressed.text and address not in pressed.text
    assert signed.press("new-link").status_code == 404
    assert before[1] == server.sql("SELECT max(created_at) FROM consent_tokens")
    assert signed.record()["events"] == before[0]["events"]
    [signed.link] = links_to(server, address)
    signed.press("withdraw" if answer else "accept")
    assert signed.history()[-1] == ("WITHDRAWN" if answer else "SIGNED")


def test_other_changes_to_the_account_leave_it(server, signed):
    signed.set_up_sign_in()
    same = {"firstName": "Odie", "email": f"{signed.number}@EXAMPLE.org"}

    server[signed.number].mutate("profileUpdate", input=same)

    assert signed.open().status_code == 200


def test_a_contact_that_the_partner_drops_ends_it_but_not_one_that_it_adds(server, signed):
    old, new = (f"{each}-{signed.number}@example.org" for each in ("patient", "new"))
    describe(signed.partner, signed.number, old.upper(), new)
    assert signed.open().status_code == 200

    describe(signed.partner, signed.number, new)

    assert_void(signed)
    earlier = links_to(server, new)
    sent = signed.partner.graphql.mutate("consentLinkSend", "channel", id=signed.id)
    [signed.link] = set(links_to(server, new)) - set(earlier)
    assert sent == {"channel": "EMAIL"}
    assert "You have withdrawn" in signed.press("withdraw").text


def test_another_partner_neither_ends_it_nor_gets_its_successor(server, signed, other):
    theirs = f"theirs-{signed.number}@example.org"
    link(signed, other.system, signed.number)
    describe(other, signed.number, "first@example.org")
    describe(other, signed.number, theirs)
    assert signed.open().status_code == 200

    with server.unchanged():
        assert outcome(other.graphql, "consentLinkSend", id=signed.id) == "NOT_FOUND"
    unlink(signed, signed.partner.system)
    with server.unchanged():
        assert outcome(server["admin"], "consentLinkSend", id=signed.id) == "INVALID"
        assert signed.press("new-link").status_code == 404


@pytest.mark.parametrize("how", ["deleted", "no partner's"])
def test_unlinking_ends_it_for_good(server, signed, how):
    if how == "deleted":
        unlink(signed, signed.partner.system)
    else:
        link(signed, signed.partner.system, signed.number, is_partner=False)
    assert_void(signed)

    link(signed, signed.partner.system, signed.number)

    assert_void(signed)


def test_unlinking_ends_the_link_that_staff_sent_to_that_partners_contact(server, asked):
    [row] = server.sql("SELECT id FROM enrollments WHERE user_id = $1", holder(asked))
    request = {"consentType": add_form(server).name, "participantId": row["id"]}
    server["admin"].mutate("consentCapture", input=request)
    *_, asked.link = links_to(server, f"patient-{asked.number}@example.org")
    assert asked.open().status_code == 200

    unlink(asked, asked.partner.system)

    assert_void(asked)


def test_somebody_who_was_unlinked_gets_a_new_one_at_their_own_address(server, signed):
    signed.set_up_sign_in()
    unlink(signed, signed.partner.system)

    server[signed.number].mutate("consentLinkSend", id=signed.id)

    assert len(links_to(server, f"{signed.number}@example.org")) == 1


def test_a_request_that_has_run_out_gets_no_new_link(server, partner):
    asked = Patient(partner, add_form(server))
    describe(partner, asked.number, "elsewhere@example.org")
    assert BUTTON in asked.open().text
    asked.let_pass(days=31)

    with server.unchanged():
        assert BUTTON not in asked.press("new-link").text
        assert outcome(partner.graphql, "consentLinkSend", id=asked.id) == "CONFLICT"


def test_a_providers_new_address_ends_it(launch):
    with IdentityProvider() as provider:
        server, subject = launch(oidc_providers=[provider.setting()]), new_name()

        def visit(email):
            token = provider.token(subject, roles=["patient"], email=email, email_verified=True)
            return server.client(token).query("{ viewer { participant { id } } }")["viewer"]

        participant_id = visit("old@example.org")["participant"]["id"]
        request = {"consentType": "research", "participantId": participant_id}
        server["admin"].mutate("consentCapture", input=request)
        [path] = links_to(server, "old@example.org")
        assert server[None].http.get(path).status_code == 200

        visit("new@example.org")

    assert server[None].http.get(path).status_code == 404
    server[None].http.post(path, data={"action": "new-link"}).raise_for_status()
    assert len(links_to(server, "new@example.org")) == 1
