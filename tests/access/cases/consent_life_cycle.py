from tests.access.case import mutation, nested, of_subject, query
from tests.access.cast import ADMIN, ANYONE, BY_NAME, COORDINATORS, ENROLLED, SIGNED_IN, SUBJECT
from tests.access.shown import LINK

READERS = BY_NAME | {"reading-client"}
# Anybody may look for consents of their own.
FIND_NONE = SIGNED_IN - BY_NAME | {"other-client"}
CHANGERS = ADMIN | COORDINATORS | {"writing-client"}
CHANGERS_ELSEWHERE = frozenset(
    {"coordinator-elsewhere", "researcher-and-coordinator-elsewhere", "other-client"}
)
SOUTHERN_CHANGERS = ADMIN | {"coordinator-everywhere"} | CHANGERS_ELSEWHERE - {"other-client"}
AT_THE_READER = '{system: $reading_client_system, value: "0042"}'
CAPTURE = 'consentCapture(input: {consentType: "samples", participantId: $subject})'
REVOKE = "consentRevoke(id: $subject_consent)"


def of_consent(coordinate, selection, shows, allowed=READERS):
    selection = f"consent(id: $subject_consent) {{ {selection} }}"
    return nested(coordinate, selection, allowed, shows, hidden=FIND_NONE, target="subject_consent")


def change(call, target, **rest):
    rejected = {"NOT_FOUND": CHANGERS_ELSEWHERE}
    return mutation(call, CHANGERS, rejected=rejected, target=target, **rest)


CASES = [
    query("consents { nodes { id } }", READERS, "$subject_consent", hidden=FIND_NONE),
    query(
        f"consents(patientIdentifier: {AT_THE_READER}) {{ nodes {{ id }} }}",
        READERS,
        "$subject_consent",
        hidden=FIND_NONE,
    ),
    query(
        f'consentStatus(patientIdentifier: {AT_THE_READER}, consentType: "informed")',
        READERS,
        "ACTIVE",
        hidden=FIND_NONE,
    ),
    of_consent("Query.consent", "id", "$subject_consent"),
    of_consent("Consent.status", "status", "ACTIVE"),
    of_consent("Consent.pdfUrl", "pdfUrl", LINK),
    of_consent("Consent.user", "user { lastName }", "Quillfeather", BY_NAME),
    of_consent("Consent.patientIdentifiers", "patientIdentifiers { value }", "0042"),
    nested(
        "Consent.patientIdentifiers",
        "consent(id: $subject_consent) { patientIdentifiers { system } }",
        BY_NAME,
        "$writing_client_system",
        hidden=FIND_NONE | {"reading-client"},
    ),
    of_subject("User.roles", "user { roles }", BY_NAME, ["participant"]),
    of_subject("User.informedConsent", "user { informedConsent }", BY_NAME, True),
    of_subject(
        "User.partnerLinks",
        "user { partnerLinks { nodes { system } } }",
        BY_NAME,
        "$reading_client_system",
    ),
    change(CAPTURE, "subject"),
    mutation(
        "consentLinkSend(id: $southerner_request)",
        SOUTHERN_CHANGERS,
        rejected={"NOT_FOUND": SIGNED_IN - SOUTHERN_CHANGERS | {"writing-client"}},
        target="southerner_request",
        # It reaches the patient, but is not who asked.
        callers=ANYONE - {"other-client"},
        repeatable=True,
    ),
    change(REVOKE, "subject_consent"),
    change(
        "consentReenact(id: $subject_consent)",
        "subject_consent",
        given=REVOKE,
        given_by="writing-client",
    ),
    mutation(
        "consentReject(consentTypeId: $samples_type)",
        SUBJECT,
        rejected={"NOT_FOUND": SIGNED_IN - SUBJECT},
        given=CAPTURE,
    ),
    mutation(
        "informedConsentSet(consent: false)", ENROLLED | {"patient", "relative"}, repeatable=True
    ),
]
