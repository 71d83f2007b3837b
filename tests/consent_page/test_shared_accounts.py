"""A partner chooses who gets the link, so the link gives nothing that is another's."""

import pytest

from tests.consent.asking import Patient
from tests.consent.forms import add_form, new_name
from tests.harness.partner import Partner, patient
from tests.pdf.reading import read, words_of
from tests.surveys.building import create_survey

OFFER = "step=sign-in"


@pytest.fixture(scope="module")
def other(server):
    return Partner(server, "https://hidden.example.org/mrn", name="Hidden Clinic")


def holder(asked):
    [row] = asked.server.sql("SELECT user_id FROM consents WHERE id = $1", asked.id)
    return str(row["user_id"])


def link(asked, system, number, *, is_partner=True):
    wanted = {"system": system, "externalId": number, "isPartner": is_partner}
    asked.server["admin"].mutate("linkSet", userId=holder(asked), input=wanted)


def unlink(asked, system):
    query = "SELECT id FROM links WHERE user_id = $1 AND system = $2"
    [row] = asked.server.sql(query, holder(asked), system)
    asked.server["admin"].mutate("linkDelete", id=str(row["id"]))


@pytest.mark.parametrize(
    "more",
    ["a second partner", "a former partner", "a former provider", "a staff privilege", "answers"],
)
def test_no_sign_in_is_set_up_on_an_account_that_holds_more(server, asked, other, more):
    if more == "a former provider":
        link(asked, "https://login.example.org", new_name(), is_partner=False)
    elif more == "a staff privilege":
        server.sql(
            "INSERT INTO privileges (user_id, scope, role) VALUES ($1, 'system', 'support')",
            holder(asked),
        )
    elif more == "answers":
        server.sql(
            "INSERT INTO responses (user_id, survey_id, number, status)"
            " VALUES ($1, $2, 1, 'in_progress')",
            holder(asked),
            create_survey(server["admin"])["id"],
        )
    else:
        link(asked, other.system, asked.number)
    if more == "a former partner":
        other.capture(patient(asked.number, other.system), add_form(server).name).raise_for_status()
        unlink(asked, other.system)

    after = asked.press("accept")

    assert "You have given your consent" in after.text and OFFER not in after.text
    with server.unchanged():
        assert asked.set_up_sign_in().status_code == 400


def test_a_second_number_at_the_same_partner_leaves_the_offer(asked):
    link(asked, asked.partner.system, new_name())

    assert OFFER in asked.press("accept").text


def test_the_copy_by_link_does_not_name_another_partner(asked, other):
    link(asked, other.system, f"hidden-{asked.number}")
    described = patient(f"hidden-{asked.number}", other.system)
    other.capture(described, asked.form.name).raise_for_status()
    asked.ask()
    asked.press("accept")
    other.http.post(f"/fhir/Consent/{asked.id}/$revoke").raise_for_status()

    words = words_of(read(asked.phone.get(f"{asked.link}/pdf").content))

    assert asked.number in words and "Requested by Sample Clinic" in words
    assert "Revoked by a partner service" in words
    assert "hidden" not in words.lower()


def test_one_partner_does_not_rename_anothers_patient(server, asked, other):
    link(asked, other.system, asked.number)
    renamed = patient(asked.number, other.system, name=[{"family": "Impostor"}])

    reply = other.capture(renamed, add_form(server).name)

    assert reply.json()["patient"]["display"] == "Impostor"
    assert "Odile Fernwhistle" in asked.open().text


def test_a_request_ends_with_the_link_to_the_partner_that_made_it(server, asked):
    shown = asked.open()
    unlink(asked, asked.partner.system)

    with server.unchanged():
        assert asked.open().status_code == asked.press("accept", shown).status_code == 404


def test_the_patient_is_told_by_a_partner_that_has_sent_no_address(server, partner, other):
    asked = Patient(partner, add_form(server))
    link(asked, other.system, asked.number)
    asked.press("accept")
    # As if the patient had signed unasked, which opens the consent to both partners.
    server.sql("DELETE FROM consent_events WHERE consent_id = $1 AND type = 'requested'", asked.id)

    for operation, told in (("revoke", "has ended"), ("reenact", "back in force")):
        other.http.post(f"/fhir/Consent/{asked.id}/${operation}").raise_for_status()
        mail = asked.last_mail()
        assert mail["to"] == f"patient-{asked.number}@example.org"
        assert told in mail.get_content()
    with server.unchanged():
        assert other.capture(asked.number, asked.form.name).status_code == 400
