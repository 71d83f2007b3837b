from tests.access.case import mutation, nested, of_user, query
from tests.access.cast import (
    ADMIN,
    EMPLOYEE,
    MANAGERS_HERE,
    MEMBERS_HERE,
    OVERSEERS_HERE,
    SIGNED_IN,
)
from tests.access.shown import LINK

READERS = OVERSEERS_HERE | MEMBERS_HERE | {"committee-admin-here"}
READERS_ELSEWHERE = frozenset(
    {"institution-admin-elsewhere", "member-elsewhere", "committee-admin-elsewhere"}
)
GAPS = "documentGaps(institutionId: $north) { nodes { user { id } } }"
DEFINITION = 'name: "Ethics", type: FILE, allowedMimeTypes: ["application/pdf"]'

CASES = [
    query("documentDefinitions { nodes { name } }", SIGNED_IN, "Training"),
    of_user("User.documents", "documents { uploaded { nodes { value } } }", READERS, "RN-90210"),
    of_user("UserDocuments.gaps", "documents { gaps { nodes { state } } }", READERS, "MISSING"),
    query(GAPS, READERS, "$employee", hidden=READERS_ELSEWHERE),
    nested("DocumentGap.user", GAPS, READERS, "$employee", hidden=READERS_ELSEWHERE),
    query(
        "userDocumentDownload(userId: $employee, documentId: $cv) { url }",
        EMPLOYEE | OVERSEERS_HERE | {"committee-member-here"},
        LINK,
    ),
    mutation(f'documentDefinitionCreate(input: {{code: "ethics", {DEFINITION}}})', ADMIN),
    mutation(
        f'documentDefinitionUpdate(id: $training, input: {{code: "training", {DEFINITION}}})', ADMIN
    ),
    mutation("documentDefinitionDelete(id: $training)", ADMIN),
    mutation(
        'userDocumentUpload(userId: $employee, input: {type: "licence", value: "RN-1"})',
        EMPLOYEE | MANAGERS_HERE,
    ),
    mutation(
        "userDocumentDelete(userId: $employee, documentId: $licence)", EMPLOYEE | MANAGERS_HERE
    ),
]
