from functools import partial

from tests.accounts.steps import at_once
from tests.consent.forms import (
    UNKNOWN,
    add_form,
    add_version,
    consents,
    refused,
    sign,
    translate,
    withdraw,
)
from tests.story.steps import column, run


def read(server, document, language=None):
    return run(server[None], "ConsentDocument", id=document, language=language)


def versions(server, form):
    listed = run(server[None], "ConsentVersions", name=form.name)["documents"]["nodes"]
    return [(each["version"], each["isCurrent"]) for each in listed]


def test_a_new_version_takes_over_and_the_old_one_stays_readable(server):
    form, other = add_form(server, "First.", es="Primero."), add_form(server)

    second = add_version(server, form.type_id, "Second.", updateComment="Shorter")

    assert versions(server, form) == [(2, True), (1, False)]
    assert versions(server, other) == [(1, True)]
    current = run(server[None], "ConsentType", id=form.type_id, language="es")["currentDocument"]
    # The old translation does not speak for the new text.
    assert (current["id"], current["content"], current["updateComment"]) == (
        second,
        "Second.",
        "Shorter",
    )
    assert read(server, form.id, "es")["content"] == "Primero."


def test_racing_versions_are_numbered_in_turn_and_one_is_current(server):
    form = add_form(server, None)

    at_once([partial(add_version, server, form.type_id, f"Text {n}") for n in range(4)])

    assert versions(server, form) == [(4, True), (3, False), (2, False), (1, False)]


def test_the_text_is_kept_to_the_letter(server):
    text = '  # Title\r\n\n<b>e\u0301 é</b> \\u0000 "मैं सहमत हूँ" أوافق 同意します 🖊\n'

    assert read(server, add_form(server, text).id)["content"] == text


def test_every_problem_of_a_new_version_is_reported_at_once(server):
    form = add_form(server)
    wrong = {"consentTypeId": UNKNOWN, "content": " \n", "updateComment": "c" * 100_001}
    long = {"consentTypeId": form.type_id, "content": "c" * 1_000_001}

    assert refused(server, "consentDocumentCreate", input=wrong) == [
        "NOT_FOUND input.consentTypeId",
        "REQUIRED input.content",
        "TOO_LONG input.updateComment",
    ]
    assert refused(server, "consentDocumentCreate", input=long) == ["TOO_LONG input.content"]


def test_every_problem_of_a_translation_is_reported_at_once(server, signer):
    form = add_form(server)
    sign(signer, form.id)
    signed = {"id": form.id, "language": "en", "content": "Other.", "updateComment": "c" * 100_001}

    assert refused(server, "consentDocumentTranslate", id=UNKNOWN, language="xx", content="") == [
        "NOT_FOUND id",
        "NOT_FOUND language",
        "REQUIRED content",
    ]
    assert refused(server, "consentDocumentTranslate", **signed) == [
        "IN_USE content",
        "IN_USE updateComment",
        "TOO_LONG updateComment",
    ]


def test_a_blank_comment_is_no_comment(server):
    document = add_version(server, add_form(server).type_id, "Again.", updateComment=" ")

    assert read(server, document)["updateComment"] is None


def test_a_comment_that_is_left_out_stays_and_null_clears_it(server):
    def comment(**members):
        translate(server, document, "en", "Corrected.", **members)
        return read(server, document)["updateComment"]

    document = add_version(server, add_form(server).type_id, "Tpyo.", updateComment="New")

    assert comment() == "New"
    assert comment(updateComment="Newer") == "Newer"
    assert comment(updateComment=None) is None
    assert read(server, document)["content"] == "Corrected."


def test_a_signed_text_cannot_be_edited_even_after_the_consent_has_ended(server, signer):
    def edit(**members):
        text = {"id": form.id, "language": " ES ", "content": "Acepto."} | members
        return refused(server, "consentDocumentTranslate", **text)

    form = add_form(server, es="Acepto.")
    sign(signer, form.id, language="es")
    assert edit(content="Acepto todo.") == ["IN_USE content"]
    assert edit(updateComment="Añadido") == ["IN_USE updateComment"]

    withdraw(signer, form)
    add_version(server, form.type_id, "I agree to more.")

    assert edit(content="Acepto todo.") == ["IN_USE content"]
    assert column(consents(signer), "content") == ["Acepto."]


def test_sending_a_signed_text_unchanged_is_harmless(server, signer):
    form = add_form(server, "As it was.")
    sign(signer, form.id)

    assert (
        refused(server, "consentDocumentTranslate", id=form.id, language="en", content="As it was.")
        == []
    )


def test_a_translation_added_after_signing_leaves_the_signers_copy_alone(server, signer):
    form = add_form(server, "I agree.")
    sign(signer, form.id, language="fr")

    translate(server, form.id, "fr", "J'accept.")
    translate(server, form.id, "fr", "J'accepte.")

    copy = signer.query("""{ viewer(language: "fr") {
      consents { nodes { language content document { content } } }
    } }""")
    assert copy["viewer"]["consents"]["nodes"] == [
        {"language": "en", "content": "I agree.", "document": {"content": "J'accepte."}}
    ]
