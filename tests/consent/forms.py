"""Makes consent types, documents and signers for tests that share one registry."""

from dataclasses import dataclass
from uuid import uuid4

from tests.story.steps import run

UNKNOWN = "00000000-0000-4000-8000-00000000dead"
CONSENT = """
  id status language content contentSha256 signedAt endedAt endReason
  document { version } events { nodes { type } }
"""


@dataclass(frozen=True)
class Form:
    name: str
    type_id: str
    id: str | None


def new_name():
    return f"n{uuid4().hex[:12]}"


def add_version(server, type_id, content, **members):
    text = {"consentTypeId": type_id, "content": content, **members}
    return run(server["admin"], "CreateConsentDocument", **text)["id"]


def add_form(server, content="I agree.", **translations):
    """A new type. It has a first document unless `content` is None."""
    name = new_name()
    type_id = run(server["admin"], "CreateConsentType", name=name, title="A form")["id"]
    document = content and add_version(server, type_id, content)
    for language, text in translations.items():
        translate(server, document, language, text)
    return Form(name, type_id, document)


def translate(server, document, language, content, **members):
    text = {"id": document, "language": language, "content": content, **members}
    server["admin"].mutate("consentDocumentTranslate", **text)


def add_signer(server):
    server.add_user(username := new_name())
    return server[username]


def sign(client, *documents, **arguments):
    selection = f"consents {{ {CONSENT} }}"
    return client.mutate("consentSign", selection, documentIds=documents, **arguments)["consents"]


def withdraw(client, form):
    selection = f"consent {{ {CONSENT} }}"
    return client.mutate("consentWithdraw", selection, consentTypeId=form.type_id)["consent"]


def consents(client):
    """The caller's own, newest first."""
    listed = client.query(f"{{ viewer {{ consents {{ nodes {{ {CONSENT} }} }} }} }}")
    return listed["viewer"]["consents"]["nodes"]


def history(client):
    """Each consent as its version, its status and its events, newest first."""
    return [
        (each["document"]["version"], each["status"], *(e["type"] for e in each["events"]["nodes"]))
        for each in consents(client)
    ]


def refused(server, mutation, client=None, /, **arguments):
    """The `userErrors` of a mutation that must change nothing. By default the admin sends it."""
    client = client or server["admin"]
    with server.unchanged():
        return client.user_errors(mutation, **arguments)
