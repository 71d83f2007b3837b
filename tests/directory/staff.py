"""Makes members of staff, and moves their requests along, in a registry that tests share."""

from dataclasses import dataclass

from tests.accounts.steps import token_in
from tests.consent.forms import new_name
from tests.harness.server import Server

PAST, FUTURE = "2001-01-01T00:00:00+00:00", "2101-01-01T00:00:00+00:00"
ADDRESS = {
    "streetAddress": "2 Sample Street",
    "postalCode": "A1A 1A1",
    "locality": "Nowhereton",
    "region": "ON",
}
NAMES = {"title": "DR", "firstName": "Nell", "lastName": "Example"}


@dataclass(frozen=True)
class Member:
    server: Server
    id: str
    username: str
    request_id: str | None = None

    @property
    def email(self):
        return f"{self.username}@example.org"

    @property
    def client(self):
        return self.server[self.username]

    def read(self, selection, reader="admin"):
        query = f"query ($id: UUID!) {{ user(id: $id) {{ {selection} }} }}"
        return self.server[reader].query(query, id=self.id)["user"]

    def membership(self, institution_id, selection):
        there = f'membership(institutionId: "{institution_id}") {{ {selection} }}'
        return self.read(there)["membership"]

    def holds(self):
        held = self.read("privileges { scope role targetName }")["privileges"]
        return sorted(" ".join(filter(None, each.values())) for each in held)

    def ask_to_join(self, code, /, **members):
        """Gives the request's id."""
        wanted = place(code, self.email, **members)
        filed = self.client.mutate(
            "membershipRequest", "request { id }", userId=self.id, input=wanted
        )
        return filed["request"]["id"]

    def ask_to_change(self, institution_id, **changes):
        """Gives the request's id."""
        named = {"userId": self.id, "institutionId": institution_id}
        filed = self.client.mutate("membershipUpdate", "request { id }", **named, input=changes)
        return filed["request"]["id"]

    def grant(self, scope, role, target=None, **members):
        wanted = {"scope": scope, "role": role, "targetId": target, **members}
        granted = self.server["admin"].mutate(
            "privilegeGrant", "privilege { id }", userId=self.id, input=wanted
        )
        return granted["privilege"]["id"]


def place(code, address, /, **members):
    contact = {"address": ADDRESS, "email": address, "phones": [{"number": "+12065550100"}]}
    return {"code": code, "isInvestigator": False, **contact, **members}


def newcomer(at="north", /, **members):
    """The input of `userCreate`. `members` are those of its membership."""
    username = new_name()
    there = place(at, f"{username}@example.org", **members)
    return {"username": username, **NAMES, "institution": there}


def hire(server, at="north", /, *, by="admin", **members):
    wanted = newcomer(at, **members)
    made = server[by].mutate("userCreate", "user { id } request { id }", input=wanted)
    return Member(server, made["user"]["id"], wanted["username"], made["request"]["id"])


def accept(server, request_id, by="admin", **arguments):
    server[by].mutate("moderationRequestAccept", id=request_id, **arguments)


def deny(server, request_id, by="admin", **arguments):
    server[by].mutate("moderationRequestDeny", id=request_id, **arguments)


def queued(server, moderator="admin", arguments=""):
    page = server[moderator].query(
        f"{{ moderationQueue(first: 100 {arguments}) {{ totalCount nodes {{ id }} }} }}"
    )["moderationQueue"]
    assert page["totalCount"] == len(page["nodes"])
    return [each["id"] for each in page["nodes"]]


def mails_to(server, address):
    server.finish_jobs()
    return [mail for mail in server.outbox() if mail["To"] == address]


def mailed_token(server, address):
    return token_in(mails_to(server, address)[-1])


def is_forbidden(server, client, mutation, /, **arguments):
    with server.unchanged():
        reply = client.attempt(mutation, **arguments)
    return (reply.data, reply.codes) == ({mutation: None}, ["FORBIDDEN"])
