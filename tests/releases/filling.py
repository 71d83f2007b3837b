"""Adds to the demo until every table holds something, and makes that keep."""

import re
from uuid import UUID

from cohortgate.domain.accounts.sign_ins import start_sign_in
from cohortgate.domain.accounts.users import find_user
from cohortgate.integrations.mail import queue_mail
from cohortgate.ops.demo.content import CONSENT_TYPE_ID, SURVEY_ID
from tests.access.staffing import ADDRESS
from tests.accounts.authenticator import turn_on
from tests.audit.trail import Trail
from tests.documents.handing_in import upload
from tests.harness.partner import Partner, patient
from tests.harness.postgres import command, sql
from tests.responses.revisions import enter

MAIL_LOGIN = ("registry", "a mail password for tests")
QUEUED_TO = "participant@example.org"
# We use neither of pgqueuer's, and only a restore fills the last.
UNUSED_TABLES = {"pgqueuer_schedules", "pgqueuer_statistics", "replayed_acts"}

INSTANTS = """
SELECT table_name, column_name FROM information_schema.columns
WHERE table_schema = 'public' AND data_type = 'timestamp with time zone'
"""


def _add_staff_records(server):
    admin, user_id = server["admin"], server.user_id("north-member")
    admin.mutate("linkSet", userId=user_id, input={"system": "payroll", "externalId": "E-1"})
    admin.mutate("participantEnroll", userId=user_id)
    for code in ("north", "south"):
        place = {
            "code": code,
            "isInvestigator": False,
            "address": ADDRESS,
            "email": f"support@{code}.example.org",
            "phones": [{"number": "+12065550100"}],
            "privacy": "PRIVATE",
        }
        support = server.user_id("support")
        asked = admin.mutate("membershipRequest", "request { id }", userId=support, input=place)
        admin.mutate("moderationRequestAccept", id=asked["request"]["id"])
    server.finish_jobs()
    text = server.outbox()[-1].get_body().get_content()
    server[None].mutate("emailValidate", token=re.search(r"token=(\w+)", text)[1])
    return {"userId": user_id, "documentId": upload(server["north-member"], user_id)["id"]}


def _add_answers_and_consents(server):
    admin, informed = server["admin"], [str(CONSENT_TYPE_ID)]
    admin.mutate("consentBundleCreate", input={"name": "all", "consentTypeIds": informed})
    item = {"key": "naps", "required": False, "question": {"type": "BOOL", "text": "Naps?"}}
    admin.mutate(
        "surveyCreate", input={"name": "Rest", "items": [item], "consentTypeIds": informed}
    )
    moved = [{"key": "town", "textValue": "Ōmachi \\ 大町"}]
    submission = {"surveyId": SURVEY_ID, "answers": moved, "idempotencyKey": "moved"}
    server["participant"].mutate("answersSubmit", input=submission)
    corrected = {"town": "Brookfield"}
    enter(server, "north-coordinator", "participant2", SURVEY_ID, corrected, "Told by phone")
    server["participant2"].mutate("informedConsentSet", consent=False)
    south = server.institution_id("south")
    admin.mutate("participantTransfer", id=server.participant_id("participant2"), siteId=south)


def fill(server, receiver):
    """Stops the server. Gives what a test needs to know in order to use the data."""
    admin, stranger = server["admin"], server[None]
    admin.mutate("webhookCreate", input={"url": f"{receiver.url}/consents"})
    document = _add_staff_records(server)
    _add_answers_and_consents(server)
    turn_on(server["south-coordinator"])
    partner = Partner(server)
    partner.capture(patient("0042")).raise_for_status()
    stranger.mutate("passwordResetRequest", email="researcher@example.org")
    stranger.mutate("otpSignUpStart", phone="+12065550190")
    admin.mutate("mailTemplateTranslate", language="de", subject="Passwort", content="${link}")
    server.finish_jobs()
    login = dict(zip(("username", "password"), MAIL_LOGIN, strict=True))
    mail = {"host": "127.0.0.1", "port": 1, "sender": "desk@example.org"}
    admin.mutate("mailSettingsSet", input=mail | login)
    server.stop()

    async def queue(context):
        user_id = UUID(server.user_id("participant"))
        await queue_mail(
            context.db, context.keys, user_id=user_id, to=QUEUED_TO, subject="Hello", body="Hello"
        )
        context.audit("mail.queue", about=user_id)

    async def sign_in(context):
        return (await start_sign_in(context, await find_user(context, "participant"))).token

    command(server.settings, queue)
    # The token holds its own expiry, and the setting's limit is a year.
    token = command(server.settings.model_copy(update={"sign_in_hours": 24 * 365_000}), sign_in)
    return {"document": document, "client": [partner.id, partner.secret], "token": token}


def postpone_expiries(url):
    """Nothing that is still to come may arrive while the release is being tested against."""
    moves = (
        f"UPDATE {table} SET {column} = {column} + interval '1000 years' "
        f"WHERE {column} > now() AND {column} < '2900-01-01';"
        for table, column in (row.values() for row in sql(url, INSTANTS))
        if not table.startswith("audit_")
    )
    sql(url, f"DO $$ BEGIN {' '.join(moves)} END $$")
    Trail(url).accept_all()
