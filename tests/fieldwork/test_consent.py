import pytest

from tests.consent import forms
from tests.fieldwork.interviewing import (
    ENOUGH,
    HERE,
    add_study,
    change_study,
    codes,
    coupon,
    going_on,
    overview,
    read,
    recruit,
    refused,
    save,
    seed,
)
from tests.story.steps import column


@pytest.fixture
def form(server):
    return forms.add_form(server, es="Acepto.")


@pytest.fixture
def study(server, form):
    return add_study(server, consentTypeId=form.type_id)


def said(form, is_given):
    return {"documentId": form.id, "isGiven": is_given}


def stored_answers(server, interview):
    return server.sql("SELECT value FROM answers WHERE response_id = $1", interview["id"])


def test_the_registrys_gate_does_not_apply_to_an_interview(server):
    survey = f'{{ survey(id: "{server.survey_id}") {{ consentTypes {{ name }} }} }}'
    assert server["admin"].query(survey)["survey"]["consentTypes"] == [{"name": "research"}]

    saved = save(server, seed(add_study(server)))

    assert (saved["consent"], read(server, saved)["responses"]) == (None, ENOUGH)


def test_a_study_with_a_consent_type_needs_an_answer_to_a_text_of_that_type(server, study, form):
    other, without = forms.add_form(server), add_study(server)

    assert refused(server, seed(study)) == ["CONSENT_REQUIRED input.consent"]
    for wanted in (seed(study, consent=said(other, True)), seed(without, consent=said(form, True))):
        assert refused(server, wanted) == ["NOT_FOUND input.consent.documentId"]


def test_a_yes_records_the_version_and_language_that_were_read_out(server, study, form):
    forms.add_version(server, form.type_id, "A text that the device has not seen.")

    first = save(server, seed(study, consent=said(form, True), language="es-MX", inProgress=True))
    ended = save(server, going_on(first))

    assert ended["consent"] == {"document": {"version": 1}, "language": "es", "isGiven": True}
    assert (ended["responses"], len(codes(ended))) == (ENOUGH, 3)
    reworded = {"id": form.id, "language": "es", "content": "Otra cosa."}
    assert forms.refused(server, "consentDocumentTranslate", **reworded) == ["IN_USE content"]


def test_a_no_uses_the_coupon_and_keeps_no_answer_place_or_new_coupon(server, study, form):
    code = codes(save(server, seed(study, consent=said(form, True))))[0]

    saved = save(
        server, recruit(code, {"wakes": "No"}, consent=said(form, False), coordinates=HERE)
    )

    assert (saved["responses"], saved["coordinates"], codes(saved)) == ({}, None, [])
    assert (saved["consent"]["isGiven"], stored_answers(server, saved)) == (False, [])
    assert coupon(server, code)["status"] == "USED"
    assert overview(server, study)["declinedCount"] == 1


def test_a_no_holds_until_a_yes_which_issues_the_coupons(server, study, form):
    first = save(server, seed(study, consent=said(form, False), inProgress=True))
    second = save(server, going_on(first, coordinates=HERE, inProgress=True))
    assert (stored_answers(server, second), second["coordinates"], codes(second)) == ([], None, [])

    third = save(server, going_on(second, consent=said(form, True)))

    assert (third["responses"], len(codes(third))) == (ENOUGH, 3)


def test_a_no_after_a_yes_removes_all_answers_and_voids_the_unused_coupons(server, study, form):
    yes, no = ({"consent": said(form, x), "inProgress": True} for x in (True, False))
    first = save(server, seed(study, {"knows": 1}, coordinates=HERE, **yes))
    second = save(server, going_on(first, {"knows": 2}, inProgress=True))
    save(server, recruit(codes(first)[0], consent=said(form, True)))

    third = save(server, going_on(second, **no))

    assert (stored_answers(server, third), third["coordinates"]) == ([], None)
    assert column(third["referralCodes"], "status") == ["USED", "VOID", "VOID"]

    fourth = save(server, going_on(third, **yes))
    assert column(fourth["referralCodes"], "status") == ["USED", "VOID", "VOID", "VALID", "VALID"]
    assert codes(save(server, going_on(fourth, **yes))) == codes(fourth)


def test_a_no_in_a_closed_study_voids_coupons_that_opening_it_would_bring_back(server, form, study):
    begun = save(server, seed(study, inProgress=True, consent=said(form, True)))
    change_study(server, study, consentTypeId=form.type_id, isClosed=True)

    ended = save(server, going_on(begun, consent=said(form, False)))

    assert column(ended["referralCodes"], "status") == ["VOID"] * 3
