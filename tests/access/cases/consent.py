from tests.access.case import mutation, nested, of_subject, query
from tests.access.cast import ADMIN, ANYONE, BY_NAME, ENROLLED, SIGNED_IN

CONSENTS = "consents { nodes { status } }"

CASES = [
    query("consentTypes { nodes { title } }", ANYONE, "Samples"),
    query("consentType(id: $samples_type) { title }", ANYONE, "Samples"),
    query("informedConsentType { title }", ANYONE, "Informed"),
    query("consentDocument(id: $samples_document) { content }", ANYONE, "I agree: samples."),
    query("consentBundles { nodes { id } }", ANYONE, "$bundle"),
    query('consentBundle(name: "all") { id }', ANYONE, "$bundle"),
    nested(
        "ConsentDocument.myConsent",
        "consentDocument(id: $informed_document) { myConsent { status } }",
        ENROLLED,
        "ACTIVE",
        hidden=SIGNED_IN - ENROLLED,
    ),
    of_subject("Participant.consents", CONSENTS, BY_NAME, "ACTIVE"),
    of_subject("User.consents", f"user {{ {CONSENTS} }}", BY_NAME, "ACTIVE"),
    of_subject(
        "User.consentDocuments",
        "user { consentDocuments { nodes { id } } }",
        BY_NAME,
        "$samples_document",
    ),
    mutation('consentTypeCreate(input: {name: "photos", title: "Photos"})', ADMIN),
    mutation('consentTypeUpdate(id: $samples_type, type: "lab")', ADMIN),
    mutation('consentTypeTranslate(id: $samples_type, language: "nl", title: "Stalen")', ADMIN),
    mutation("consentTypeDelete(id: $samples_type)", ADMIN),
    mutation('consentDocumentCreate(input: {consentTypeId: $samples_type, content: "Yes"})', ADMIN),
    mutation(
        'consentDocumentTranslate(id: $samples_document, language: "nl", content: "Ja")', ADMIN
    ),
    mutation('consentBundleCreate(input: {name: "lab", consentTypeIds: [$samples_type]})', ADMIN),
    mutation("consentBundleDelete(id: $bundle)", ADMIN),
    mutation("consentSign(documentIds: [$samples_document])", SIGNED_IN, repeatable=True),
    mutation(
        "consentWithdraw(consentTypeId: $informed_type)",
        ENROLLED,
        rejected={"NOT_FOUND": SIGNED_IN - ENROLLED},
    ),
]
