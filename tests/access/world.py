"""One small registry that all access tests share, and a quick way back to its first state."""

import json
import re
from string import Template
from urllib.parse import urlsplit

import pyotp

from cohortgate.db.tables import metadata
from tests.access import cast
from tests.access.field_team import add_fieldwork
from tests.access.staffing import add_staff
from tests.accounts.authenticator import App, turn_on
from tests.harness.partner import Partner

NAPS = {"key": "naps", "required": False, "question": {"type": "BOOL", "text": "Do you nap?"}}
STREET = {
    "key": "street",
    "required": False,
    "question": {"type": "TEXT", "text": "Where do you sleep?", "isIdentifying": True},
}
# A partner's token has to outlast the session. The receiver of webhooks is on loopback.
SETTINGS = {"client_token_seconds": 86_400, "webhook_private_networks": "127.0.0.1"}
_RESTORED = sorted(name for name in metadata.tables if not name.startswith("audit_"))


class World:
    """`world["admin"]` is a client. `world.ids` holds what an operation can name as `$name`."""

    def __init__(self, server, ids, tokens):
        self.server, self.ids, self.tokens = server, ids, tokens
        self._clients = {cast.STRANGER: server[None]}

    def __getitem__(self, username):
        if username not in self._clients:
            known = self.tokens.get(username)
            if known is None:
                return self.server.client(self.server.token(username))
            self._clients[username] = self.server.client(known)
        return self._clients[username]

    def send(self, username, operation, **ids):
        template, known = Template(operation), self.ids | ids
        if "app_code" in template.get_identifiers():
            known["app_code"] = pyotp.parse_uri(known["subject_app"]).now()
        literals = {name: json.dumps(known[name]) for name in template.get_identifiers()}
        return self[username].send(template.substitute(literals))

    def read(self, username, operation, **ids):
        """The value of the only root field, which must have no errors."""
        reply = self.send(username, operation, **ids)
        assert reply.errors == []
        [value] = reply.data.values()
        return value

    def link(self, username, call, **ids):
        """The path of a download. Its address would name the server that built the world."""
        return urlsplit(self.read(username, f"{{ {call} {{ url }} }}", **ids)["url"]).path

    def follow(self, link):
        return self[cast.STRANGER].http.get(link)

    def download(self, username, call, **ids):
        return self.follow(self.link(username, call, **ids)).raise_for_status()

    def create(self, kind, **members):
        """Has the admin call `<kind>Create`, and gives the new id."""
        return self["admin"].mutate(f"{kind}Create", f"{kind} {{ id }}", input=members)[kind]["id"]

    def replace(self, kind, old, **members):
        payload = self["admin"].mutate(f"{kind}Replace", f"{kind} {{ id }}", id=old, input=members)
        return payload[kind]["id"]

    def answer(self, username, survey, *answers, **members):
        submission = {
            "surveyId": survey,
            "answers": answers or [{"key": "naps", "boolValue": True}],
        }
        payload = self[username].mutate(
            "answersSubmit", "response { id }", input=submission | members
        )
        return payload["response"]["id"]

    def withdraw(self, username, consent_type="informed_type"):
        self[username].mutate("consentWithdraw", consentTypeId=self.ids[consent_type])

    def user_id(self, username):
        known = f"{username}_user" if username in cast.PARTICIPANTS else username.replace("-", "_")
        return self.ids.get(known) or self.server.user_id(username)

    def privilege_id(self, username):
        """The user's oldest privilege."""
        held = "SELECT id FROM privileges WHERE user_id = $1 ORDER BY created_at"
        return str(self.server.sql(held, self.user_id(username))[0]["id"])

    def mailed_token(self):
        self.server.finish_jobs()
        return re.search(r"token=(\w+)", self.server.outbox()[-1].get_body().get_content())[1]

    def remember(self):
        self.server.finish_jobs()
        copies = (f"CREATE TABLE first_state.{name} AS TABLE {name};" for name in _RESTORED)
        self.server.sql(f"DO $$ BEGIN CREATE SCHEMA first_state; {' '.join(copies)} END $$")

    def restore(self):
        """Puts back every table but the audit trail. Ended sign-ins work again."""
        self.server.finish_jobs()
        copies = (
            f"DELETE FROM {name}; "
            f"INSERT INTO {name} OVERRIDING SYSTEM VALUE TABLE first_state.{name};"
            for name in _RESTORED
        )
        # A replica checks no foreign keys, so the order of the tables does not matter.
        as_replica = "SET LOCAL session_replication_role = replica;"
        self.server.sql(f"DO $$ BEGIN {as_replica} {' '.join(copies)} END $$")


def identified(world, text):
    """The participants of whom the text holds something that identifies."""
    return {
        username
        for username, (_site, *words) in cast.PARTICIPANTS.items()
        if any(word in text for word in (f"{username}@", world.user_id(username), *words))
    }


def _add_definitions(world):
    ids = world.ids
    for name in ("informed", "samples"):
        ids[f"{name}_type"] = world.create(
            "consentType", name=name, title=name.title(), isInformedConsent=name == "informed"
        )
        ids[f"{name}_document"] = world.create(
            "consentDocument", consentTypeId=ids[f"{name}_type"], content=f"I agree: {name}."
        )
    ids["bundle"] = world.create("consentBundle", name="all", consentTypeIds=[ids["informed_type"]])
    ids["old_question"] = world.create("question", type="BOOL", text="Tea?")
    ids["question"] = world.replace("question", ids["old_question"], type="BOOL", text="Coffee?")
    ids["old_survey"] = world.create("survey", name="Rest", items=[NAPS])
    ids["survey"] = world.replace("survey", ids["old_survey"], name="Sleep", items=[NAPS, STREET])
    ids["draft"] = world.create("survey", name="Dreams", items=[NAPS], isDraft=True)
    ids["profile_survey"] = world.create("survey", name="You", items=[STREET], isProfile=True)
    world["admin"].mutate(
        "languageCreate", input={"code": "nl", "name": "Dutch", "nativeName": "Nederlands"}
    )


def _add_participants(world):
    """Each has two responses, and has changed both answers in the second."""
    ids, server = world.ids, world.server
    for username, (site, first_name, last_name, street) in cast.PARTICIPANTS.items():
        world.tokens[username] = server.register(
            username,
            firstName=first_name,
            lastName=last_name,
            language="fr",
            siteId=ids[site],
            consentDocumentIds=[ids["informed_document"]],
            answers=[{"key": "street", "textValue": street}],
        ).token
        for naps, number in ((False, 1), (True, 2)):
            ids[f"{username}_response"] = world.answer(
                username,
                ids["survey"],
                {"key": "naps", "boolValue": naps},
                {"key": "street", "textValue": f"{number} {street}"},
            )
        own = world.read(username, "{ viewer { id participant { id studyId } } }")
        ids[f"{username}_user"] = own["id"]
        ids[username] = own["participant"]["id"]
        ids[f"{username}_study_id"] = own["participant"]["studyId"]
    world[cast.STRANGER].mutate("passwordResetRequest", email="newcomer@example.org")
    ids["reset_token"] = world.mailed_token()


def _add_confidentiality(world):
    """The employee has signed it. They and the guest have the participants' password."""
    kind = world.create(
        "consentType", name="discretion", title="Discretion", isConfidentialityAgreement=True
    )
    world.create("consentDocument", consentTypeId=kind, content="I keep secrets.")
    world["employee"].mutate("confidentialityAgree")
    world.server.sql(
        """UPDATE users SET password_hash = (SELECT password_hash FROM users WHERE id = $1)
           WHERE username IN ('employee', 'guest')""",
        world.ids["subject_user"],
    )


def _add_invitation(world):
    world["admin"].mutate("participantEnroll", userId=world.ids["employee"])
    [invitation] = world.read("employee", "{ myEnrollmentInvitations { nodes { id } } }")["nodes"]
    world.ids["invitation"] = invitation["id"]


def _add_second_factors(world):
    """The subject has begun to set one up. The guest has one, and an unconfirmed address."""
    world.ids["subject_app"] = App(world["subject"]).uri
    world.ids["recovery_code"] = turn_on(world["guest"]).recovery_codes[0]
    world.server.sql("UPDATE users SET email_is_unconfirmed = true WHERE username = 'guest'")


def _add_clients(world):
    """Each knows its patient as 0042. One has a webhook, which has had a message."""
    ids, admin = world.ids, world["admin"]
    for name, (scopes, patient) in cast.CLIENTS.items():
        key = name.replace("-", "_")
        partner = Partner(world.server, f"https://{name}.example.org/mrn", scopes, name)
        world.tokens[name] = partner.graphql.token
        ids[key], ids[f"{key}_system"] = partner.id, partner.system
        link = {"system": partner.system, "externalId": "0042", "isPartner": True}
        admin.mutate("linkSet", userId=world.user_id(patient), input=link)
    for name in cast.PARTICIPANTS:
        own = world.read(name, "{ viewer { consents { nodes { id } } } }")
        ids[f"{name}_consent"] = own["consents"]["nodes"][0]["id"]
    ids["webhook"] = world.create("webhook", url=ids["receiver"], clientId=ids["other_client"])
    request = {"consentType": "samples", "participantId": ids["southerner"]}
    asked = admin.mutate("consentCapture", "consent { id }", input=request)
    ids["southerner_request"] = asked["consent"]["id"]
    log = world.read("admin", "{ webhook(id: $webhook) { deliveries { nodes { id } } } }")
    ids["delivery"] = log["deliveries"]["nodes"][0]["id"]


def build(server, receiver):
    world = World(server, {"receiver": receiver}, {})
    add_staff(world)
    _add_definitions(world)
    _add_participants(world)
    _add_confidentiality(world)
    _add_invitation(world)
    _add_second_factors(world)
    _add_clients(world)
    add_fieldwork(world)
    world.remember()
    return world
