"""The sizes of bodies and of files."""

import io
import zipfile
from itertools import chain, repeat

from tests.documents.handing_in import PDF
from tests.harness.partner import Partner
from tests.limits.capped import MIB
from tests.limits.case import Case, at_and_over, body, call, post, with_file

UPLOAD = """mutation ($user: UUID!, $file: Upload) {
  userDocumentUpload(userId: $user, input: {type: "gcp"}, file: $file) { userErrors { code } }
}"""
SIGN_IN = """mutation ($name: String!) {
  signIn(username: $name, password: "") { userErrors { code } }
}"""
TEMPLATE = """mutation ($text: String!) {
  mailTemplateTranslate(language: "es", subject: $text, content: $text) { userErrors { code } }
}"""
FORM = "application/x-www-form-urlencoded"
PARTS = "multipart/form-data; boundary=b"


def padded(size, caller="admin"):
    return post(caller, lambda _: body("{ __typename }").ljust(size))


def padded_part(size):
    start = b'--b\r\nContent-Disposition: form-data; name="%s"\r\n\r\n'
    parts = [start % b"operations" + body("{ __typename }").ljust(size), start % b"map" + b"{}"]
    return post("admin", lambda _: b"\r\n".join([*parts, b"--b--"]), kind=PARTS)


def endless(start=b"", filler=b" "):
    """More than the cap, with no length. The client reads no reply until it has sent all."""
    return lambda _: chain([start], repeat(filler * MIB, 768))


def raw_variables(text):
    return post("admin", lambda _: b'{"query": "{ __typename }", "variables": {"a": %s}}' % text())


def upload(make_content, username="north-member"):
    return with_file("admin", UPLOAD, make_content, lambda x: {"user": x.user_id(username)})


def pdf(size):
    return upload(lambda: PDF.ljust(size))


def archive_of_many_names():
    """A directory of half a million entries, each of which a reader would make an object."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("a", "")
    whole = content.getvalue()
    start, end = whole.index(b"PK\x01\x02"), whole.index(b"PK\x05\x06")
    entries = whole[start:end] * 550_000
    size = len(entries).to_bytes(4, "little")
    return whole[:start] + entries + whole[end : end + 12] + size + whole[end + 16 :]


def archive_that_unpacks_far():
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("word/document.xml", "w") as part,
    ):
        for _ in range(700):
            part.write(bytes(MIB))
    return content.getvalue()


def stored_bytes(count):
    """The user's earlier files are taken to have all but the new one's share of it."""

    def prepare(server):
        name = f"holder-of-{count}"
        user_id = server.add_user(name, "SYSTEM support")
        upload(lambda: PDF, name)(server)().raise_for_status()
        earlier = "UPDATE user_documents SET size = $1 WHERE user_id = $2 RETURNING id"
        assert server.sql(earlier, count - len(PDF), user_id)
        return upload(lambda: PDF, name)(server)

    return prepare


def as_partner(path, kind, make_content):
    def prepare(server):
        partner = Partner(server, f"urn:example:{len(server.sql('SELECT id FROM clients'))}")
        content = make_content()
        return lambda: partner.http.post(path, content=content, headers={"content-type": kind})

    return prepare


def patient_with_names(count):
    patient = b'{"resourceType": "Patient", "name": [%s]}' % b",".join([b'{"a":0}'] * count)
    kind = b'{"name": "consentType", "valueString": "research"}'
    listed = b'[%s, {"name": "patient", "resource": %s}]' % (kind, patient)
    return b'{"resourceType": "Parameters", "parameter": %s}' % listed


FILE_PART = b'--b\r\nContent-Disposition: form-data; name="0"; filename="a"\r\n\r\n'
CASES = [
    *at_and_over("bytes of a body", "MAX_BODY_BYTES", 4 * MIB, padded),
    *at_and_over(
        "bytes of an anonymous body",
        "MAX_ANONYMOUS_BODY_BYTES",
        256 * 1024,
        lambda size: padded(size, None),
    ),
    Case("a body of 768 MiB, in chunks", "MAX_BODY_BYTES", post(None, endless())),
    Case(
        "JSON 2 million deep",
        "BAD_REQUEST",
        raw_variables(lambda: b"[" * 2_000_000 + b"]" * 2_000_000),
    ),
    Case("a number of 4 million digits", "BAD_REQUEST", raw_variables(lambda: b"9" * 4_000_000)),
    Case(
        "a username of 2 million accents",
        "INVALID_CREDENTIALS",
        call("admin", SIGN_IN, lambda: {"name": "\u0301" * 1_000_000 + "\u0316" * 1_000_000}),
    ),
    Case(
        "a username that folds to 18 times its length",
        "INVALID_CREDENTIALS",
        call("admin", SIGN_IN, lambda: {"name": "\ufdfa" * 1_390_000}),
    ),
    Case(
        "a mail of 500,000 open placeholders",
        "TOO_LONG",
        call("admin", TEMPLATE, lambda: {"text": "${" * 500_000}),
    ),
    Case(
        "a FHIR search with 2 million parameters",
        "HTTP 413",
        as_partner("/fhir/Consent/_search", FORM, lambda: b"a&" * 2_000_000),
    ),
    Case(
        "a FHIR Patient with 130,000 names",
        "HTTP 413",
        as_partner(
            "/fhir/Consent/$capture", "application/json", lambda: patient_with_names(130_000)
        ),
    ),
    Case(
        "an OAuth form of 1 MiB",
        "invalid_request",
        post(None, lambda _: b"a" * MIB, "/oauth/token", FORM),
    ),
    Case("a page's form of 1 MiB", "HTTP 413", post(None, lambda _: b"a" * MIB, "/password", FORM)),
    *at_and_over("bytes of the part `operations`", "MAX_BODY_BYTES", 4 * MIB, padded_part),
    *at_and_over("bytes of a file", "MAX_UPLOAD_BYTES", 25 * MIB, pdf),
    Case(
        "a file of 768 MiB, in chunks",
        "MAX_UPLOAD_BYTES",
        post("admin", endless(FILE_PART), kind=PARTS),
    ),
    Case(
        "a file of 29 MiB that is full of near boundaries",
        "MAX_UPLOAD_BYTES",
        post(
            "admin", lambda _: FILE_PART + b"\r\n--b-" * 4_800_000 + b"x\r\n--b--\r\n", kind=PARTS
        ),
    ),
    Case(
        "25 MiB of line ends before the first part",
        "BAD_REQUEST",
        post("admin", lambda _: b"\r\n" * 13_000_000, kind=PARTS),
    ),
    Case("a ZIP archive of 550,000 names", "INVALID", upload(archive_of_many_names)),
    Case(
        "a ZIP archive that unpacks to 700 MiB",
        "INVALID",
        upload(archive_that_unpacks_far),
        in_suite=False,
    ),
    *at_and_over("bytes of a user's files", "MAX_STORED_BYTES_PER_USER", 250 * MIB, stored_bytes),
]
