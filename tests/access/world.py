"""One small registry that all access tests share, and a quick way back to its first state."""

import json
import re
from datetime import UTC, datetime, timedelta
from string import Template

from cohortgate.db.tables import metadata
from tests.access import cast

NAPS = {"key": "naps", "required": False, "question": {"type": "BOOL", "text": "Do you nap?"}}
STREET = {
    "key": "street",
    "required": False,
    "question": {"type": "TEXT", "text": "Where do you sleep?", "isIdentifying": True},
}
_RESTORED = sorted(set(metadata.tables) - {"audit_entries"})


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
        literals = {name: json.dumps(value) for name, value in (self.ids | ids).items()}
        return self[username].send(Template(operation).substitute(literals))

    def read(self, username, operation, **ids):
        """The value of the only root field, which must have no errors."""
        reply = self.send(username, operation, **ids)
        assert reply.errors == []
        [value] = reply.data.values()
        return value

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

    def privilege_id(self, username):
        """The user's oldest privilege."""
        held = "SELECT id FROM privileges WHERE user_id = $1 ORDER BY created_at"
        return str(self.server.sql(held, self.server.user_id(username))[0]["id"])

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


def _add_staff(world):
    server, yesterday = world.server, datetime.now(UTC) - timedelta(days=1)
    server.add_user("admin", *cast.STAFF["admin"])
    for code in ("north", "south"):
        world.ids[code] = world.create(
            "institution", code=code, name=code.title(), enrolls=True, isDefaultSite=code == "north"
        )
    world.ids["office"] = world.create("institution", code="office", name="Office")
    for username, privileges in (cast.STAFF | cast.BYSTANDERS).items():
        if username != "admin":
            expiry = yesterday if username == cast.EXPIRED else None
            server.add_user(username, *privileges, expires_at=expiry)
        world.tokens[username] = server.token(username)
    world.ids |= {username: server.user_id(username) for username in cast.BYSTANDERS}
    world.ids["colleague_privilege"] = world.privilege_id("colleague")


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


def build(server):
    world = World(server, {}, {})
    _add_staff(world)
    _add_definitions(world)
    _add_participants(world)
    world.remember()
    return world
