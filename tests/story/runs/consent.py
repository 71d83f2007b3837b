from tests.story.steps import column, run


def run_all(demo):
    admin, stranger, participant = demo["admin"], demo[None], demo["participant"]
    kind = run(admin, "CreateConsentType", name="photos", title="Photographs")["id"]
    assert run(admin, "UpdateConsentType", id=kind, type="camera")["type"] == "camera"
    run(admin, "TranslateConsentType", id=kind, language="de", title="Fotos")
    document = run(admin, "CreateConsentDocument", consentTypeId=kind, content="Take them.")["id"]
    run(admin, "TranslateConsentDocument", id=document, language="de", content="Nur zu.")
    bundle = run(admin, "CreateConsentBundle", name="extras", consentTypeIds=[kind])["id"]

    assert column(run(stranger, "ConsentTypes", language="de"), "title") == ["Taking part", "Fotos"]
    assert run(stranger, "ConsentType", name="photos")["currentDocument"]["id"] == document
    assert run(stranger, "InformedConsent", language="es")["title"] == "Participación"
    assert run(stranger, "ConsentDocument", id=document, language="de")["content"] == "Nur zu."
    assert column(run(stranger, "ConsentVersions", name="photos")["documents"], "version") == [1]
    assert column(run(stranger, "ConsentBundles"), "name") == ["extras"]
    assert column(run(stranger, "ConsentBundle", id=bundle)["documents"], "id") == [document]

    assert column(run(participant, "MyConsentDocuments")["consentDocuments"], "id") == [document]
    run(participant, "SignConsents", documentIds=[document], language="de")
    for shown in (
        run(participant, "MyConsentToDocument", id=document),
        run(participant, "MyConsentToType", id=kind)["currentDocument"],
        run(participant, "MyConsentBundle", name="extras")["documents"][0],
    ):
        assert shown["myConsent"] == {"status": "ACTIVE", "language": "de"}
    run(participant, "WithdrawConsent", consentTypeId=kind)
    assert column(run(participant, "MyConsents")["consents"], "status") == ["INACTIVE", "ACTIVE"]

    assert run(admin, "DeleteConsentBundle", id=bundle) == bundle
    assert run(admin, "DeleteConsentType", id=kind) == kind
