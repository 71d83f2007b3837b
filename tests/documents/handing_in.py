"""Sends documents as a multipart client does, and looks at what was stored."""

import json
from contextlib import contextmanager
from itertools import count

from tests.harness.client import Reply, examples

PDF = b"%PDF-1.7\n% a certificate\n%%EOF\n"
PNG = b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"

_numbers = count()


def form(user_id, **members):
    """The text parts of a request whose file is the part `0`."""
    variables = {"userId": user_id, "input": {"type": "gcp"} | members, "file": None}
    operations = {"query": examples()["UploadDocument"], "operationName": "UploadDocument"}
    return {
        "operations": json.dumps(operations | {"variables": variables}, default=str),
        "map": json.dumps({"0": ["variables.file"]}),
    }


def send_file(client, user_id, content=PDF, name="course.pdf", headers=None, **members):
    """The part always claims to be a PDF."""
    files = {"0": (name, content, "application/pdf")}
    data = form(user_id, **members)
    return Reply(client.http.post("/graphql", data=data, files=files, headers=headers))


def upload(client, user_id, *file, **members):
    reply = send_file(client, user_id, *file, **members)
    assert reply.errors == []
    assert reply.data["userDocumentUpload"]["userErrors"] == []
    return reply.data["userDocumentUpload"]["document"]


def enter_number(client, user_id, code, **members):
    document = {"type": code, "value": "A-1"} | members
    payload = client.example("UploadDocument", userId=user_id, input=document)
    return payload["userDocumentUpload"]["document"]


def documents_of(client, user_id):
    return client.example("UserDocuments", userId=user_id)["user"]["documents"]


def ask_for_link(client, user_id, document):
    variables = {"userId": user_id, "documentId": document["id"]}
    return client.send(examples()["DownloadDocument"], variables, "DownloadDocument")


def link_to(client, user_id, document):
    return ask_for_link(client, user_id, document).data["userDocumentDownload"]["url"]


def define(server, **members):
    """A new definition's id and code. By default it is an allowed number."""
    wanted = {"code": f"kind{next(_numbers)}", "name": "A kind", "type": "NUMBER"} | members
    made = server["admin"].mutate(
        "documentDefinitionCreate", "documentDefinition { id code }", input=wanted
    )
    return made["documentDefinition"]


def stored_files(server):
    """Whatever is in the data folder, but for mail and the withdrawal log."""
    data = server.settings.data
    found = (path.relative_to(data) for path in data.rglob("*") if path.is_file())
    return {str(path) for path in found if path.parts[0] not in ("outbox", "withdrawals")}


@contextmanager
def nothing_stored(server):
    with server.unchanged():
        before = stored_files(server)
        yield
        assert stored_files(server) == before
