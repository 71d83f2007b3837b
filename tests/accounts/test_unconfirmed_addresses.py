"""Anybody can type any address, so it counts for little until its link is followed."""

import re
from functools import partial
from uuid import uuid4

import pytest

from tests.accounts.steps import at_once, guess, link_in, outcome, sign_in, token_in
from tests.consent.asking import Patient
from tests.consent.forms import add_form
from tests.directory.staff import mails_to
from tests.field_workers.team import Team
from tests.harness.partner import Partner, form_of
from tests.harness.postgres import PASSWORD
from tests.harness.twilio import Twilio

WRONG = "INVALID_CREDENTIALS"
SEARCH = "query ($text: String) { participants(filter: {search: $text}) { totalCount } }"


@pytest.fixture(scope="module")
def team(launch_for_module):
    with Twilio() as twilio:
        yield Team(launch_for_module(**twilio.settings), twilio)


@pytest.fixture(scope="module")
def server(team):
    return team.server


@pytest.fixture
def address():
    return f"owner-{uuid4().hex[:8]}@example.org"


def press(server, link):
    page = server[None].http.get(link)
    return server[None].http.post(link, data=form_of(page))


def not_me_link(mail):
    return re.search(r"\S+/not-me\?\S+", mail.get_content())[0]


def state(client):
    return tuple(client.query("{ viewer { email isEmailConfirmed } }")["viewer"].values())


class Claim:
    """Somebody who has registered with the address, and the mail that this sent."""

    def __init__(self, server, address):
        self.server, self.name = server, f"n{uuid4().hex[:8]}"
        self.client = server.register(self.name, email=address, confirmed=False)
        [self.mail] = (x for x in mails_to(server, address) if self.name in x.get_content())

    def confirm(self):
        return outcome(self.server[None], "emailValidate", token=token_in(self.mail))


def resets_sent(server, address):
    earlier = len(mails_to(server, address))
    server[None].mutate("passwordResetRequest", email=address)
    return mails_to(server, address)[earlier:]


def claim_by(way, team, address):
    server = team.server
    if way == "registration":
        return Claim(server, address).client
    if way == "sign-up":
        return team.sign_up(email=address).client
    if way == "worker's change":
        worker = team.hire()
        team.update(worker.client, worker, email=address)
        return worker.client
    if way == "profile":
        client = server.register(f"n{uuid4().hex[:8]}")
        client.mutate("profileUpdate", input={"email": address, "currentPassword": PASSWORD})
        return client
    asked = Patient(Partner(server, f"urn:example:{uuid4().hex}"), add_form(server))
    asked.press("accept")
    asked.set_up_sign_in(email=address)
    return server[asked.number]


@pytest.mark.parametrize(
    "way", ["registration", "profile", "patient's page", "sign-up", "worker's change"]
)
def test_each_way_to_give_an_address_mails_it_and_its_owner_can_take_it_off(
    server, team, address, way
):
    client = claim_by(way, team, address)
    [mail] = mails_to(server, address)
    with server.unchanged():
        for link in (link_in(mail), not_me_link(mail)):
            assert server[None].http.get(link).status_code == 200
    assert state(client) == (address, False)

    assert "is off that account" in press(server, not_me_link(mail)).text

    assert state(client) == (None, False)
    assert press(server, link_in(mail)).status_code == 400
    assert resets_sent(server, address) == []


def test_nothing_that_the_claimant_does_ends_the_not_me_link_and_it_ends_a_reset(server, address):
    claim = Claim(server, address)
    claim.client.mutate(
        "profileUpdate", input={"newPassword": "a new one", "currentPassword": PASSWORD}
    )
    server.sql("DELETE FROM email_tokens WHERE email = $1", address)
    [reset] = resets_sent(server, address)

    press(server, not_me_link(claim.mail)).raise_for_status()

    late = outcome(server[None], "passwordReset", token=token_in(reset), password=PASSWORD)
    assert late == "INVALID_TOKEN"
    assert guess(server[None], claim.name, "a new one") == "OK"
    reads = claim.client.query("{ myDataReads { nodes { actions } } }")["myDataReads"]
    assert reads["nodes"] == [{"actions": ["credential.email"]}]


def test_the_not_me_link_takes_off_no_other_address_and_no_confirmed_one(server, address):
    claim, other = Claim(server, address), Claim(server, f"other-{address}")
    link, others = not_me_link(claim.mail), not_me_link(other.mail)
    with server.unchanged():
        for forged in (
            link[:-32] + others[-32:],
            link[:-64] + "0" * 64,
            link[:-64] + "é",
            link[:-64],
        ):
            assert press(server, forged).status_code == 400
    claim.confirm()
    moved = {"email": f"moved-{address}", "currentPassword": PASSWORD}
    other.client.mutate("profileUpdate", input=moved)

    with server.unchanged():
        assert press(server, link).status_code == 400
    press(server, others)
    assert state(other.client) == (f"moved-{address}", False)


def test_it_also_ends_a_change_that_waits_for_its_link(server, address):
    server["admin"].mutate("emailUpdate", userId=server.user_id("south-admin"), email=address)
    [mail] = mails_to(server, address)

    press(server, not_me_link(mail)).raise_for_status()

    assert press(server, link_in(mail)).status_code == 400
    assert state(server["south-admin"]) == ("south-admin@example.org", True)


def test_it_signs_in_and_resets_while_one_account_claims_it(server, address):
    claim = Claim(server, address)
    assert guess(server[None], address, PASSWORD) == "OK"
    [reset] = resets_sent(server, address)

    server[None].mutate("passwordReset", token=token_in(reset), password=PASSWORD)

    assert state(server.client(sign_in(server[None], claim.name))) == (address, True)


def test_of_two_claims_neither_serves_until_one_is_confirmed_and_the_other_then_ends(
    server, address
):
    squatter = Claim(server, address)
    [early] = resets_sent(server, address)
    owner = Claim(server, address)
    assert (guess(server[None], address, PASSWORD), resets_sent(server, address)) == (WRONG, [])
    owner.client.mutate("profileUpdate", input={"firstName": "Still editable"})

    assert owner.confirm() == "OK"

    assert (state(owner.client), state(squatter.client)) == ((address, True), (None, False))
    assert owner.name in resets_sent(server, address)[0].get_content()
    late = outcome(server[None], "passwordReset", token=token_in(early), password=PASSWORD)
    assert late == "INVALID_TOKEN"
    squatter.confirm()
    assert state(squatter.client) == (None, False)
    third = {"username": "third", "email": address.upper(), "password": PASSWORD}
    assert server[None].user_errors("participantRegister", input=third) == ["TAKEN input.email"]


def test_of_claims_that_are_confirmed_at_once_one_keeps_it(server, address):
    claims = [Claim(server, address) for _ in range(4)]

    outcomes = at_once([claim.confirm for claim in claims])

    assert set(outcomes) <= {"OK", "TAKEN", "CONFLICT", "INVALID_TOKEN"}
    assert [state(claim.client) for claim in claims].count((address, True)) == 1


def test_staff_neither_find_the_claimant_by_it_nor_find_it_taken(server, address):
    squatter, coordinator = Claim(server, address), server["north-coordinator"]
    found = partial(coordinator.query, SEARCH, text=address)
    assert found()["participants"]["totalCount"] == 0

    coordinator.mutate("participantCreate", input={"username": "the-owner", "email": address})

    assert found()["participants"]["totalCount"] == 1
    assert squatter.confirm() == "TAKEN"
    assert guess(server[None], address, PASSWORD) == WRONG
    squatter.client.mutate("profileUpdate", input={"firstName": "Still editable"})
    [reset] = resets_sent(server, address)
    server[None].mutate("passwordReset", token=token_in(reset), password=PASSWORD)
    assert (state(server["the-owner"]), state(squatter.client)) == ((address, True), (None, False))


def test_a_consent_link_to_it_shows_and_signs_nothing_until_it_is_confirmed(server, address):
    claim, form = Claim(server, address), add_form(server, "A text to sign.")
    server.sql("UPDATE email_tokens SET expires_at = now() WHERE email = $1", address)
    request = {"consentType": form.name, "participantId": server.participant_id(claim.name)}
    server["admin"].mutate("consentCapture", input=request)
    mails = {mail["subject"]: mail for mail in mails_to(server, address)}
    link, browser = link_in(mails["A request for your consent"]), server[None].http

    with server.unchanged():
        pages = [browser.get(link), browser.get(f"{link}/pdf")]
        pages += [browser.post(link, data={"action": x}) for x in ("decline", "new-link")]
    assert {page.status_code for page in pages} == {403}
    assert "Confirm your e-mail address first" in pages[0].text and claim.name not in pages[0].text

    press(server, link_in(mails["Confirm your e-mail address"])).raise_for_status()
    assert "A text to sign." in browser.get(link).text


def test_a_wording_from_before_the_not_me_link_gets_it_too(server, address):
    wording = {"kind": "EMAIL_VALIDATION", "subject": "Adresse", "content": "Bitte: ${link}"}
    server["admin"].mutate("mailTemplateTranslate", language="de", **wording)

    server.register("deutsch", email=address, language="de", confirmed=False)

    [mail] = mails_to(server, address)
    assert mail.get_content().startswith("Bitte: ")
    assert press(server, not_me_link(mail)).status_code == 200


def test_under_the_setting_it_serves_nothing_until_it_is_confirmed(launch, address):
    strict = launch(require_confirmed_email=True)
    claim = Claim(strict, address)
    assert (guess(strict[None], address, PASSWORD), resets_sent(strict, address)) == (WRONG, [])
    assert guess(strict[None], claim.name, PASSWORD) == "OK"
    assert len(resets_sent(strict, "participant@example.org")) == 1

    claim.client.mutate("emailValidationSend")
    strict[None].mutate("emailValidate", token=token_in(mails_to(strict, address)[1]))

    assert guess(strict[None], address, PASSWORD) == "OK"
    assert len(resets_sent(strict, address)) == 1
    assert outcome(claim.client, "emailValidationSend") == "CONFLICT"


def test_with_no_mail_service_an_address_is_believed_and_taken(launch, address):
    server = launch("tables", outbox=False, require_confirmed_email=True)

    client = server.register("first", email=address, confirmed=False)

    assert state(client) == (address, True)
    assert server.sql("SELECT FROM pgqueuer") == []
    assert guess(server[None], address, PASSWORD) == "OK"
    second = {"username": "second", "email": address, "password": PASSWORD}
    assert outcome(server[None], "participantRegister", input=second) == "TAKEN"
    server.sql("UPDATE users SET email_is_unconfirmed = true")
    assert outcome(server[None], "participantRegister", input=second) == "TAKEN"
