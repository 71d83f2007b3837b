from tests.harness.partner import SYSTEM, Partner, patient
from tests.story.steps import column, run


def run_records(demo):
    coordinator, who = demo["north-coordinator"], demo.participant_id("participant2")
    asked = {"participantId": who, "consentType": "photos"}
    draft = coordinator.mutate("consentCapture", "consent { id consentType { id } }", input=asked)
    kind = draft["consent"]["consentType"]["id"]
    assert run(demo["participant2"], "DeclineConsent", consentTypeId=kind)["status"] == "REJECTED"
    found = run(coordinator, "ConsentsOfParticipant", participantId=who, statuses=["REJECTED"])
    assert column(found, "id") == [draft["consent"]["id"]]
    record = run(coordinator, "ConsentRecord", id=draft["consent"]["id"])
    assert column(record["events"], "type") == ["REQUESTED", "REJECTED"]

    Partner(demo).capture(patient("007"))
    named = {"system": SYSTEM, "value": "007", "consentType": "research"}
    assert run(demo["admin"], "NewestConsentStatus", **named) == "DRAFT"

    text = run(demo["north-member"], "ConfidentialityText")["currentDocument"]
    assert run(demo["north-member"], "SignConfidentiality")["version"] == text["version"]


def run_all(demo):
    admin, stranger, participant = demo["admin"], demo[None], demo["participant"]
    kind = run(admin, "CreateConsentType", name="photos", title="Photographs")["id"]
    assert run(admin, "UpdateConsentType", id=kind, type="camera")["type"] == "camera"
    run(admin, "TranslateConsentType", id=kind, language="de", title="Fotos")
    document = run(admin, "CreateConsentDocument", consentTypeId=kind, content="Take them.")["id"]
    run(admin, "TranslateConsentDocument", id=document, language="de", content="Nur zu.")
    bundle = run(admin, "CreateConsentBundle", name="extras", consentTypeIds=[kind])["id"]

    titles = column(run(stranger, "ConsentTypes", language="de"), "title")
    assert (titles[0], titles[-1]) == ("Taking part", "Fotos")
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

    run_records(demo)
    assert run(admin, "DeleteConsentBundle", id=bundle) == bundle
    assert run(admin, "DeleteConsentType", id=kind) == kind
