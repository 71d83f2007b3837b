"""Gives the demo a history: a changed answer, a withdrawal, a revoked privilege and a client."""

from cohortgate.ops.demo.content import CONSENT_TYPE_ID, SURVEY_ID
from tests.harness.partner import Partner

_OWN = "(SELECT id FROM users WHERE username = '{}')"
_IDS = {
    "response": f"SELECT id FROM responses WHERE user_id = {_OWN.format('participant')}",
    "other_response": f"SELECT id FROM responses WHERE user_id = {_OWN.format('participant2')}",
    "old_answer": "SELECT id FROM answers WHERE value->>'text' = 'Nowhereton'",
    "answer": "SELECT id FROM answers WHERE value->>'text' = 'Elsewhere'",
    "withdrawn": "SELECT id FROM consents WHERE end_reason = 'withdrawn'",
    "withdrawal": "SELECT id FROM consent_events WHERE type = 'withdrawn'",
    "document": "SELECT document_id FROM consents WHERE end_reason = 'withdrawn'",
    "privilege": f"SELECT id FROM privileges WHERE user_id = {_OWN.format('north-coordinator')}",
    "membership": f"SELECT id FROM memberships WHERE user_id = {_OWN.format('north-member')}",
    "study_role": "SELECT id FROM study_members",
    "interview": "SELECT id FROM interviews ORDER BY wave DESC",
    "enrollment": f"SELECT id FROM enrollments WHERE user_id = {_OWN.format('participant')}",
    "client": "SELECT id FROM clients",
    **{x: f"SELECT {_OWN.format(x)}" for x in ("participant", "participant2", "researcher")},
    "volunteer": f"SELECT {_OWN.format('volunteer')}",
}


def move_to(server, town, username="participant"):
    answers = [{"key": "town", "textValue": town}]
    server[username].mutate("answersSubmit", input={"surveyId": SURVEY_ID, "answers": answers})


def use(server):
    """Gives some ids. The table `earlier_X` keeps what X held before."""
    for table in ("answers", "revisions", "responses", "consents", "privileges", "audit_digests"):
        server.sql(f"CREATE TABLE earlier_{table} AS TABLE {table}")
    move_to(server, "Elsewhere")
    server["participant2"].mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)
    [revoked] = server.sql("SELECT id FROM privileges WHERE role = 'researcher'")
    server["admin"].mutate("privilegeRevoke", id=revoked["id"])
    Partner(server)
    found = {name: str(*server.sql(query)[0].values()) for name, query in _IDS.items()}
    return found | {"revoked": str(revoked["id"]), "consent_type": str(CONSENT_TYPE_ID)}
