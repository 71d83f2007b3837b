import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.consent.asking import Patient
from tests.consent.forms import add_form, add_version, translate
from tests.harness.partner import Partner

WITHDRAW = "step=withdraw"


def test_opening_any_address_of_the_link_changes_nothing(server, asked):
    for expected in ("I accept", "You have given your consent"):
        with server.unchanged():
            assert expected in asked.open().text
            assert asked.phone.head(asked.link).status_code == 200
            for action in ("accept", "decline", "withdraw", "sign-in"):
                assert asked.open(step=action, action=action).status_code == 200
            assert asked.phone.get(f"{asked.link}/pdf").status_code == 200
        asked.press("accept")


def test_the_page_is_not_cached_framed_or_named_to_another_site_and_sets_no_cookie(asked):
    headers = asked.open().headers

    assert (headers["cache-control"], headers["referrer-policy"]) == ("no-store", "no-referrer")
    assert "frame-ancestors 'none'" in headers["content-security-policy"]
    assert "set-cookie" not in asked.press("accept").headers


def test_accepting_signs_the_text_that_was_shown(asked):
    after = asked.press("accept", asked.open(language="es"))

    record = asked.record()
    assert (record["status"], record["language"]) == ("ACTIVE", "es")
    assert record["contentSha256"] == hashlib.sha256(b"Estoy de acuerdo.").hexdigest()
    assert "Ha dado su consentimiento" in after.text
    assert "Estoy de acuerdo." in asked.open(language="en").text


def test_several_taps_at_once_sign_once(asked):
    shown = asked.open()

    with ThreadPoolExecutor(4) as taps:
        pages = list(taps.map(lambda _: asked.press("accept", shown), range(4)))

    assert all("You have given your consent" in page.text for page in pages)
    assert asked.history() == ["REQUESTED", "SIGNED"]


@pytest.mark.parametrize(
    ("first", "second", "state"),
    [("accept", "decline", "You have given your"), ("decline", "accept", "You have declined")],
)
def test_the_first_answer_stands(server, asked, first, second, state):
    shown = asked.open()
    asked.press(first, shown)

    with server.unchanged():
        assert state in asked.press(second, shown).text


def test_declining_signs_nothing(asked):
    after = asked.press("decline")

    assert (asked.record()["status"], asked.record()["signedAt"]) == ("REJECTED", None)
    assert WITHDRAW not in after.text


@pytest.mark.parametrize("change", ["new version", "edit"])
def test_a_text_that_changed_after_it_was_shown_is_shown_again_and_not_signed(
    server, asked, change
):
    shown = asked.open()
    if change == "edit":
        translate(server, asked.form.id, "en", "I agree to more.")
    else:
        add_version(server, asked.form.type_id, "I agree to more.")

    with server.unchanged():
        again = asked.press("accept", shown)

    assert again.status_code == 400
    assert "nothing was signed" in again.text and "I agree to more." in again.text
    asked.press("accept", again)
    assert asked.record()["content"] == "I agree to more."


@pytest.mark.parametrize(
    "body", [b"", b"action=accept", b"action=erase", b"action=accept&language=%00", b"\xff\xfe=%zz"]
)
def test_a_broken_form_is_refused(server, asked, body):
    with server.unchanged():
        reply = asked.phone.post(asked.link, content=body)

    assert (reply.status_code, 'role="alert"' in reply.text) == (400, True)


def test_withdrawing_asks_first_and_leaves_the_copy(server, asked):
    assert WITHDRAW in asked.press("accept").text
    question = asked.open(step="withdraw")
    assert "Withdraw your consent?" in question.text

    after = asked.press("withdraw", question)

    assert "You have withdrawn" in after.text and "/pdf" in after.text
    assert WITHDRAW not in after.text
    assert asked.record()["endReason"] == "WITHDRAWN"
    with server.unchanged():
        asked.press("withdraw", question)


def test_an_old_link_withdraws_the_consent_that_replaced_its_own(asked):
    asked.press("accept")
    old = asked.open()
    asked.ask()
    asked.press("accept")

    assert "has replaced this one" in asked.phone.get(old.url).text
    asked.press("withdraw", old)

    assert asked.record()["endReason"] == "WITHDRAWN"


def test_declining_a_second_request_tells_that_the_first_consent_stands(asked):
    first = asked.id
    asked.press("accept")
    asked.ask()

    after = asked.press("decline")

    assert "Another consent of yours" in after.text and WITHDRAW in after.text
    assert asked.record(first)["status"] == "ACTIVE"


@pytest.mark.parametrize("cause", ["replaced", "too old", "type deleted"])
def test_a_dead_link_shows_nothing_and_does_nothing(server, asked, cause):
    shown = asked.open()
    if cause == "replaced":
        assert asked.id == asked.ask()
    elif cause == "too old":
        asked.let_pass(days=29)
        assert asked.open().status_code == 200
        asked.let_pass(days=1)
    else:
        server["admin"].mutate("consentTypeDelete", id=asked.form.type_id)

    with server.unchanged():
        replies = [asked.phone.get(f"{shown.url}{path}") for path in ("", "/pdf")]
        replies += [asked.press(action, shown) for action in ("accept", "decline")]

    assert {(reply.status_code, reply.text) for reply in replies} == {
        (404, asked.phone.get("/consent/unknown").text)
    }


@pytest.mark.parametrize("token", ["%00", "%ff", "é" * 500], ids=["NUL", "no UTF-8", "long"])
def test_a_garbled_link_is_a_dead_one(server, token):
    reply = server[None].http.get(f"/consent/{token}", headers={"accept-language": "de"})

    assert (reply.status_code, "Dieser Link funktioniert nicht" in reply.text) == (404, True)


def test_the_link_of_a_signed_consent_still_withdraws_years_later(server, asked):
    asked.press("accept")
    asked.let_pass(days=2000)
    add_version(server, asked.form.type_id, "A later text.")

    after = asked.press("withdraw")

    assert "You have withdrawn" in after.text and "I agree." in after.text


def test_the_link_acts_for_its_patient_whoever_is_signed_in(server, asked):
    server["admin"].http.post(asked.link, data={"action": "decline"})

    assert asked.record()["events"]["nodes"][-1]["actorKind"] == "PERSON"
    assert asked.record()["status"] == "REJECTED"


def test_what_others_wrote_stays_text(server):
    markup = '<i onclick="x">{name}{{ 7*7 }}</i>'
    form = add_form(server, markup)
    server["admin"].mutate("consentTypeTranslate", id=form.type_id, language="en", title=markup)
    partner = Partner(server, "https://other.example.org", name=markup)
    asked = Patient(partner, form, name=[{"family": markup}])

    text = asked.open(language='"><i onclick="x">', step="<i onclick>").text

    assert "<i onclick" not in text
    # The window's title, the heading, the patient, the partner and the text.
    assert text.count("&lt;i onclick=&#34;x&#34;&gt;{name}{{ 7*7 }}&lt;/i&gt;") == 5


@pytest.mark.parametrize(
    ("own", "phone", "chosen", "words", "text"),
    [
        (None, "es-MX,en;q=0.5", "", "es", "es"),
        ("es", "en", "", "es", "es"),
        ("es", "es", "en", "en", "en"),
        ("ja", "en", "", "ja", "en"),
        ("ja", "es", "", "ja", "es"),
        (None, "sw", "xx", "en", "en"),
    ],
)
def test_the_language_is_the_chosen_one_then_the_patients_then_the_phones(
    server, partner, own, phone, chosen, words, text
):
    spoken = [{"language": {"coding": [{"system": "urn:ietf:bcp:47", "code": own}]}}]
    form = add_form(server, es="Sí.")
    asked = Patient(partner, form, **({"communication": spoken} if own else {}))

    shown = asked.open({"accept-language": phone}, language=chosen)
    asked.press("accept", shown)

    assert f'<html lang="{words}">' in shown.text
    assert f'class="text" lang="{text}"' in shown.text
    assert asked.record()["language"] == text
