from tests.documents.handing_in import PDF, upload
from tests.story.steps import column, run


def run_all(demo):
    admin, member, user_id = demo["admin"], demo["north-member"], demo.user_id("north-member")
    safety = {"code": "safety", "name": "Lab safety", "type": "FILE", "isRequired": True}
    kind = run(admin, "CreateDocumentDefinition", input=safety)["id"]
    changed = run(admin, "UpdateDocumentDefinition", id=kind, input=safety | {"validityMonths": 12})
    assert changed["validityMonths"] == 12
    assert column(run(member, "DocumentDefinitions"), "code") == ["gcp", "licence", "safety"]

    def lacking():
        return column(column(run(admin, "DocumentGaps", definitionId=kind), "user"), "id")

    assert user_id in lacking()
    certificate = {"userId": user_id, "documentId": upload(member, user_id, type="safety")["id"]}
    assert user_id not in lacking()
    run(member, "UploadDocument", userId=user_id, input={"type": "licence", "value": "12345"})
    uploaded = run(member, "UserDocuments", userId=user_id)["documents"]["uploaded"]
    assert column(uploaded, "value") == ["12345", None, "000-SAMPLE"]

    assert demo[None].http.get(run(member, "DownloadDocument", **certificate)["url"]).content == PDF
    assert run(member, "DeleteDocument", **certificate) == certificate["documentId"]
    assert run(admin, "DeleteDocumentDefinition", id=kind) == kind
