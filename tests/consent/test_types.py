import pytest

from tests.accounts.steps import at_once, outcome
from tests.consent.forms import (
    UNKNOWN,
    add_form,
    consents,
    history,
    new_name,
    refused,
    sign,
    withdraw,
)
from tests.story.steps import column, run


def survey_needing(server, form):
    item = {"key": "ok", "required": False, "question": {"type": "BOOL", "text": "All well?"}}
    survey = {"name": "Check", "items": [item], "consentTypeIds": [form.type_id]}
    return run(server["admin"], "CreateSurvey", input=survey)["id"]


def test_anyone_finds_a_type_by_id_or_by_name_in_any_case(server):
    created = run(server["admin"], "CreateConsentType", name=" Biobank ", title=" Tubes ", type="x")
    expected = {"name": "Biobank", "title": "Tubes", "type": "x", "currentDocument": None}

    assert run(server[None], "ConsentType", id=created["id"]) == expected
    assert run(server[None], "ConsentType", name="BIOBANK") == expected
    assert run(server[None], "ConsentType", id=UNKNOWN) is None


@pytest.mark.parametrize("field", ["consentType", "consentBundle"])
@pytest.mark.parametrize("arguments", ["", f'(id: "{UNKNOWN}", name: "x")'])
def test_a_lookup_takes_exactly_one_of_id_and_name(server, field, arguments):
    reply = server[None].send(f"{{ {field}{arguments} {{ id }} }}")

    assert (reply.data, reply.codes) == ({field: None}, ["BAD_USER_INPUT"])


def test_every_problem_of_a_new_type_is_reported_at_once(empty):
    taken = add_form(empty).name.upper()

    def problems(**members):
        return refused(empty, "consentTypeCreate", input=members)

    assert problems(name=taken, title=" ", type="two\nlines", isInformedConsent=True) == [
        "INVALID input.type",
        "REQUIRED input.title",
        "TAKEN input.name",
    ]
    assert problems(name="a b", title="t" * 201) == ["INVALID input.name", "TOO_LONG input.title"]
    assert problems(name="\x00", title="\ud800") == ["INVALID input.name", "INVALID input.title"]


def test_an_unknown_type_is_reported_with_the_other_problems(server):
    assert refused(server, "consentTypeTranslate", id=UNKNOWN, language="xx", title="") == [
        "NOT_FOUND id",
        "NOT_FOUND language",
        "REQUIRED title",
    ]
    assert refused(server, "consentTypeUpdate", id=UNKNOWN, type="a\tb") == [
        "INVALID type",
        "NOT_FOUND id",
    ]
    assert refused(server, "consentTypeDelete", id=UNKNOWN) == ["NOT_FOUND id"]


def test_one_of_several_racing_creations_gets_the_name(server):
    admin, members = server["admin"], {"name": new_name(), "title": "Raced"}

    results = at_once([lambda: outcome(admin, "consentTypeCreate", input=members)] * 4)

    assert sorted(results) == ["OK", "TAKEN", "TAKEN", "TAKEN"]


def test_a_label_that_is_left_out_stays_and_null_clears_it(server):
    def label(**members):
        return run(server["admin"], "UpdateConsentType", id=kind, **members)["type"]

    kind = add_form(server).type_id

    assert [label(type="pen"), label(), label(type=None)] == ["pen", "pen", None]


def test_a_title_is_translated_and_its_english_can_be_rewritten(server):
    kind = add_form(server).type_id
    for language, title in (("ES", "Un impreso"), ("en", "A better form")):
        run(server["admin"], "TranslateConsentType", id=kind, language=language, title=title)

    titles = [run(server[None], "ConsentType", id=kind, language=c)["title"] for c in ("es", "de")]

    assert titles == ["Un impreso", "A better form"]


def test_the_informed_consents_mark_moves_while_no_answer_is_stored(empty):
    admin = empty["admin"]
    first, second = (
        run(admin, "CreateConsentType", name=name, title=name, isInformedConsent=True)["id"]
        for name in ("first", "second")
    )
    assert column(run(admin, "ConsentTypes"), "isInformedConsent") == [False, True]
    assert refused(empty, "consentTypeDelete", id=second) == ["IN_USE id"]

    run(admin, "UpdateConsentType", id=first, isInformedConsent=True)
    assert run(admin, "InformedConsent")["id"] == first
    run(admin, "UpdateConsentType", id=second, isInformedConsent=False)
    assert run(admin, "InformedConsent")["id"] == first
    run(admin, "UpdateConsentType", id=first, isInformedConsent=False)
    assert run(admin, "InformedConsent") is None


def test_the_informed_consent_stays_once_answers_are_stored(demo):
    marked, other = run(demo[None], "InformedConsent")["id"], add_form(demo).type_id
    rival = {"name": "rival", "title": "Rival", "isInformedConsent": True}

    for kind, mark in ((marked, False), (other, True)):
        assert refused(demo, "consentTypeUpdate", id=kind, isInformedConsent=mark) == [
            "IN_USE isInformedConsent"
        ]
    assert refused(demo, "consentTypeCreate", input=rival) == ["IN_USE input.isInformedConsent"]
    assert refused(demo, "consentTypeDelete", id=marked) == ["IN_USE id"]


def test_a_deleted_type_is_gone_with_its_document_and_frees_its_name(server, signer):
    form = add_form(server)

    run(server["admin"], "DeleteConsentType", id=form.type_id)

    assert run(signer, "ConsentType", name=form.name) is None
    assert run(signer, "ConsentDocument", id=form.id) is None
    assert refused(server, "consentSign", signer, documentIds=[form.id]) == [
        "NOT_FOUND documentIds.0"
    ]
    version = {"consentTypeId": form.type_id, "content": "More."}
    assert refused(server, "consentDocumentCreate", input=version) == [
        "NOT_FOUND input.consentTypeId"
    ]
    assert refused(server, "consentTypeDelete", id=form.type_id) == ["NOT_FOUND id"]
    again = run(server["admin"], "CreateConsentType", name=form.name, title="Again")
    assert again["id"] != form.type_id


def test_a_consent_to_a_deleted_type_can_still_be_read_and_withdrawn(server, signer):
    form = add_form(server, "Keep my samples.")
    sign(signer, form.id)

    run(server["admin"], "DeleteConsentType", id=form.type_id)

    assert column(consents(signer), "content") == ["Keep my samples."]
    withdraw(signer, form)
    assert history(signer) == [(1, "INACTIVE", "SIGNED", "WITHDRAWN")]


def test_a_type_is_deleted_only_after_the_survey_that_needs_it(server):
    form = add_form(server)
    survey = survey_needing(server, form)
    assert refused(server, "consentTypeDelete", id=form.type_id) == ["IN_USE id"]

    run(server["admin"], "DeleteSurvey", id=survey)

    assert run(server["admin"], "DeleteConsentType", id=form.type_id) == form.type_id


def test_a_type_that_guards_the_answers_to_a_deleted_survey_stays(server):
    form = add_form(server)
    survey = survey_needing(server, form)
    participant = server.register(new_name(), consentDocumentIds=[form.id])
    run(participant, "SubmitAnswers", surveyId=survey, answers=[{"key": "ok", "boolValue": True}])

    run(server["admin"], "DeleteSurvey", id=survey)

    assert refused(server, "consentTypeDelete", id=form.type_id) == ["IN_USE id"]
