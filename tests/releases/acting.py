"""Does each thing whose audit action is built from parts, or is named after a route.

bodies.py causes those of consents.
"""

from urllib.parse import urlsplit
from uuid import uuid4

from tests.directory.staff import place
from tests.field_workers.team import applicant
from tests.harness.partner import Partner, form_of, patient


def _create(admin, noun, field=None, **arguments):
    field = field or noun
    return admin.mutate(f"{noun}Create", f"{field} {{ id }}", **arguments)[field]["id"]


def _keep_records(server):
    admin = server["admin"]
    west = _create(admin, "institution", input={"code": "west", "name": "West Clinic"})
    admin.mutate("institutionUpdate", id=west, name="West")
    admin.mutate("institutionRoleSet", institutionId=west, code="clerk", label="Clerk")
    admin.mutate("institutionRoleDelete", institutionId=west, code="clerk")
    board = admin.query("{ committees { nodes { id } } }")["committees"]["nodes"][0]["id"]
    patch = {"shortTitle": "Patch", "studyType": "Phase I", "therapeuticArea": "Skin"}
    records = {
        "committee": {"code": "dsmb", "name": "Safety"},
        "study": {"projectIdNumber": 1002, "shortTitle": "Naps", "rebId": board},
        "quickStart": patch | {"quickStartIdentifier": "QS-2"},
        "documentDefinition": {"code": "safety", "name": "Safety", "type": "FILE"},
    }
    for noun, wanted in records.items():
        id = _create(admin, noun, input=wanted)
        admin.mutate(f"{noun}Update", id=id, input=wanted)
        if noun == "quickStart":
            site = _create(admin, "quickStartSite", "site", quickStartId=id, institutionId=west)
            admin.mutate("quickStartSiteDelete", id=site)
        admin.mutate(f"{noun}Delete", id=id)


def _change_standings(server):
    admin, user_id = server["admin"], server.user_id("north-member")
    there = {"userId": user_id, "institutionId": server.institution_id("north")}
    for decision in ("Deny", "Accept"):
        wanted = place("south", "north-member@example.org")
        asked = admin.mutate("membershipRequest", "request { id }", userId=user_id, input=wanted)
        admin.mutate(f"moderationRequest{decision}", id=asked["request"]["id"])
    for status in ("SUSPENDED", "ACCEPTED", "DELETED"):
        admin.mutate("membershipStatusSet", **there, status=status)
    for status in ("UNVERIFIED", "VERIFIED", "SUSPENDED", "DISABLED", "DELETED"):
        admin.mutate("accountStatusSet", userId=user_id, status=status)


def _run_field_work(server):
    """Gives the id of a field study."""
    admin = server["admin"]
    made = admin.mutate("fieldWorkerPreapprove", "fieldWorker { id }", input=applicant())
    id = made["fieldWorker"]["id"]
    for approval in ("REJECTED", "APPROVED"):
        admin.mutate("fieldWorkerReview", id=id, approval=approval)
    admin.mutate("fieldWorkerUpdate", id=id, input={"firstName": "Rowan"})
    admin.mutate("fieldWorkerPhoneConfirm", id=id)
    [study] = admin.query("{ fieldStudies { nodes { survey { id } } } }")["fieldStudies"]["nodes"]
    wanted = {"name": "Winter", "surveyId": study["survey"]["id"], "networkSizeKey": "network_size"}
    study_id = _create(admin, "fieldStudy", input=wanted)
    admin.mutate("fieldStudyUpdate", id=study_id, input=wanted)
    return study_id


def _export(server, survey_id, study_id):
    admin = server["admin"]
    asked = f'responsesExport(surveyId: "{survey_id}"', f'fieldStudyExport(id: "{study_id}"'
    formats = admin.query('{ __type(name: "ExportFormat") { enumValues { name } } }')["__type"]
    for each in formats["enumValues"]:
        for start in asked:
            link = admin.query(f"{{ link: {start}, format: {each['name']}) {{ url }} }}")["link"]
            admin.http.get(urlsplit(link["url"]).path).raise_for_status()


def _manage_partners(server, receiver):
    admin, stranger = server["admin"], server[None].http
    partner = Partner(server, "https://other.example.org/mrn")
    partner.capture(patient("1", partner.system)).raise_for_status()
    link = partner.last_link()
    for action in ("accept", "sign-in"):
        # The page refuses the second, which lacks a username and a password.
        stranger.post(link, data=form_of(stranger.get(link)) | {"action": action})
    admin.mutate("clientUpdate", id=partner.id, name="Other")
    for verb in ("SecretRotate", "Disable", "Enable"):
        admin.mutate(f"client{verb}", id=partner.id)
    made = admin.mutate("webhookCreate", "webhook { id }", input={"url": f"{receiver.url}/spare"})
    admin.mutate("webhookUpdate", **made["webhook"], isDisabled=True)
    for verb in ("SecretRotate", "Delete"):
        admin.mutate(f"webhook{verb}", **made["webhook"])


def _be_refused(server):
    http, one = server[None].http, f"/{uuid4()}"
    for path in ("", "/$status", one, f"{one}/$status"):
        http.get(f"/fhir/Consent{path}")
    for path in ("/_search", "/$capture", f"{one}/$revoke", f"{one}/$reenact"):
        http.post(f"/fhir/Consent{path}")
    for path in ("/password", "/validate-email"):
        http.post(path, data={"token": "wrong", "password": "one", "repeated": "another"})
    http.get("/downloads/wrong")


def act(server, receiver, survey_id):
    _keep_records(server)
    _change_standings(server)
    _export(server, survey_id, _run_field_work(server))
    _manage_partners(server, receiver)
    _be_refused(server)
