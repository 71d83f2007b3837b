from datetime import datetime

import pytest

from tests.consent.forms import (
    UNKNOWN,
    add_form,
    add_signer,
    add_version,
    consents,
    history,
    new_name,
    refused,
    sign,
    translate,
    withdraw,
)
from tests.story.steps import column, run

# As `printf %s TEXT | sha256sum` gives them.
I_AGREE = "826ff0dab649a97ffdd7779a332accafb35cc161012253a19383db19289d6e02"
SI_ACEPTO = "68097e78837431e7c9c6cf7c7c5cff91f44a829d10ee6c5f58fe48078c8d0f25"


def my_consent(client, document):
    return run(client, "MyConsentToDocument", id=document)["myConsent"]


def test_a_signature_records_the_time_and_is_audited(server, signer):
    def now():
        return server.sql("SELECT clock_timestamp() AS now")[0]["now"]

    form, before = add_form(server), now()

    (consent,) = sign(signer, form.id)

    assert before < datetime.fromisoformat(consent["signedAt"]) < now()
    assert (consent["status"], consent["endedAt"], consent["endReason"]) == ("ACTIVE", None, None)
    about_it = "SELECT action FROM audit_entries e WHERE e::text LIKE '%' || $1 || '%'"
    assert server.sql(about_it, consent["id"]) == [{"action": "consent.signed"}]


@pytest.mark.parametrize(
    ("asked", "header", "recorded"),
    [
        (None, "", ("en", "I agree.", I_AGREE)),
        ("ES", "", ("es", "Sí, acepto.", SI_ACEPTO)),
        ("de", "es", ("en", "I agree.", I_AGREE)),
        (None, "de, es-MX;q=0.5", ("es", "Sí, acepto.", SI_ACEPTO)),
    ],
)
def test_a_signature_records_the_language_and_hash_of_the_text_shown(
    server, signer, asked, header, recorded
):
    form = add_form(server, es="Sí, acepto.")
    signer.http.headers["accept-language"] = header
    shown = run(signer, "ConsentDocument", id=form.id, language=asked)

    (consent,) = sign(signer, form.id, language=asked)

    assert (shown["contentLanguage"], shown["content"], shown["contentSha256"]) == recorded
    assert (consent["language"], consent["content"], consent["contentSha256"]) == recorded


def test_documents_signed_together_come_back_in_order_each_in_its_language(server, signer):
    plain, translated = add_form(server), add_form(server, es="Sí, acepto.")
    hashes = [SI_ACEPTO.upper(), I_AGREE]

    signed = sign(signer, translated.id, plain.id, language="es", contentHashes=hashes)

    assert column(signed, "language") == ["es", "en"]
    assert consents(signer) == signed[::-1]


def test_signing_again_changes_nothing_even_in_another_language(server, signer):
    form = add_form(server, es="Sí, acepto.")
    first, repeated = sign(signer, form.id, form.id)

    with server.unchanged():
        assert sign(signer, form.id, language="es") == [first]

    assert repeated == first
    assert history(signer) == [(1, "ACTIVE", "SIGNED")]


def test_one_bad_document_keeps_all_from_being_signed(server, signer):
    good, old, edited = (add_form(server) for _ in range(3))
    add_version(server, old.type_id, "Newer.")
    translate(server, edited.id, "en", "I agree to everything.")
    documents = [good.id, old.id, UNKNOWN, edited.id]

    assert refused(
        server,
        "consentSign",
        signer,
        documentIds=documents,
        contentHashes=[I_AGREE] * 4,
        language="xx",
    ) == [
        "NOT_FOUND documentIds.2",
        "NOT_FOUND language",
        "OUTDATED contentHashes.3",
        "OUTDATED documentIds.1",
    ]


def test_the_lists_must_be_of_a_fitting_length(server, signer):
    def problems(documents, **members):
        return refused(server, "consentSign", signer, documentIds=documents, **members)

    form = add_form(server)

    assert problems([]) == ["REQUIRED documentIds"]
    assert problems([UNKNOWN] * 101) == ["TOO_LONG documentIds"]
    assert problems([form.id], contentHashes=[]) == ["INVALID contentHashes"]


def test_a_translation_that_appears_after_reading_is_not_signed_unseen(server, signer):
    form = add_form(server)
    shown = run(signer, "ConsentDocument", id=form.id, language="es")["contentSha256"]

    translate(server, form.id, "es", "Sí, acepto.")

    assert refused(
        server, "consentSign", signer, documentIds=[form.id], language="es", contentHashes=[shown]
    ) == ["OUTDATED contentHashes.0"]


def test_registration_signs_in_its_language_and_checks_the_hashes(server):
    form, name = add_form(server, es="Sí, acepto."), new_name()
    members = {"consentDocumentIds": [form.id], "language": "es"}
    account = {"username": name, "email": f"{name}@example.org", "password": "long enough"}
    stale = account | members | {"contentHashes": [I_AGREE]}
    assert refused(server, "participantRegister", server[None], input=stale) == [
        "OUTDATED input.contentHashes.0"
    ]

    participant = server.register(name, **members, contentHashes=[SI_ACEPTO])

    assert column(consents(participant), "content") == ["Sí, acepto."]


def test_a_consent_holds_until_a_newer_version_is_signed(server, signer):
    form, other = add_form(server), add_signer(server)
    for person in (signer, other):
        sign(person, form.id)
    second = add_version(server, form.type_id, "I agree anew.")
    assert history(signer) == [(1, "ACTIVE", "SIGNED")]
    assert my_consent(signer, second) is None

    sign(signer, second)

    assert history(signer) == [(2, "ACTIVE", "SIGNED"), (1, "INACTIVE", "SIGNED", "SUPERSEDED")]
    new, old = consents(signer)
    assert old["signedAt"] < old["endedAt"] <= new["signedAt"]
    assert history(other) == [(1, "ACTIVE", "SIGNED")]
    assert my_consent(other, second) is None


def test_a_withdrawal_ends_the_type_and_revives_no_older_consent(server, signer):
    form, unrelated = add_form(server), add_form(server)
    sign(signer, unrelated.id, form.id)
    sign(signer, add_version(server, form.type_id, "Second."))
    add_version(server, form.type_id, "Third.")

    ended = withdraw(signer, form)

    assert ended["endReason"] == "WITHDRAWN"
    assert history(signer) == [
        (2, "INACTIVE", "SIGNED", "WITHDRAWN"),
        (1, "INACTIVE", "SIGNED", "SUPERSEDED"),
        (1, "ACTIVE", "SIGNED"),
    ]
    with server.unchanged():
        assert withdraw(signer, form) == ended


def test_nobody_withdraws_what_only_another_has_signed(server, signer):
    form = add_form(server)
    sign(signer, form.id)

    for kind in (form.type_id, UNKNOWN):
        assert refused(server, "consentWithdraw", consentTypeId=kind) == ["NOT_FOUND consentTypeId"]


def test_signing_after_a_withdrawal_makes_a_new_consent_and_keeps_the_old(server, signer):
    def to_sign():
        listed = signer.query("{ viewer { consentDocuments(last: 1) { nodes { id } } } }")
        return form.id in column(listed["viewer"]["consentDocuments"], "id")

    form = add_form(server, es="Sí, acepto.")
    sign(signer, form.id)
    assert not to_sign()
    withdraw(signer, form)
    assert to_sign()
    assert my_consent(signer, form.id) == {"status": "INACTIVE", "language": "en"}

    sign(signer, form.id, language="es")

    assert not to_sign()
    assert my_consent(signer, form.id) == {"status": "ACTIVE", "language": "es"}
    assert history(signer) == [(1, "ACTIVE", "SIGNED"), (1, "INACTIVE", "SIGNED", "WITHDRAWN")]


def test_a_withdrawal_finds_the_active_consent_after_the_clock_was_set_back(server, signer):
    form = add_form(server)
    (first,) = sign(signer, form.id)
    withdraw(signer, form)
    server.sql("UPDATE consents SET created_at = now() + '1 hour' WHERE id = $1", first["id"])
    (second,) = sign(signer, form.id)
    assert my_consent(signer, form.id)["status"] == "ACTIVE"

    assert withdraw(signer, form)["id"] == second["id"]

    assert column(consents(signer), "status") == ["INACTIVE", "INACTIVE"]
