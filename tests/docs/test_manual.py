"""What the manual shows must work, and what it lists must be complete."""

import json
import os
import re
import shutil
import subprocess

import graphql
import pytest

from cohortgate.api.execution.declarations import declaration_of
from cohortgate.api.schema import schema
from cohortgate.core.errors import ErrorCode, Reason, UserErrorCode
from tests.docs.pages import PAGES, blocks
from tests.harness.postgres import PASSWORD

API = PAGES["docs/front-end/api.md"]
LIMITS = PAGES["docs/front-end/limits.md"]
# Whoever is not named here is the admin.
CALLERS = {"SaveProgress": "participant", "SignIn": None}
VARIABLES = {
    "username": "participant",
    "password": PASSWORD,
    "surveyId": "00000000-0000-4000-8000-000000000003",
    "key": "first try",
}


EXAMPLES = [
    pytest.param(block, match[2], id=f"{page}:{match[2]}")
    for page, text in PAGES.items()
    # Its example runs in test_extending.py, on the schema that the page makes.
    if page != "docs/contributor/extending.md"
    for block in blocks("graphql", text)
    if (match := re.match(r"(?:#.*\n)*(query|mutation|(?={)) ?(\w*)", block))
]


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


@pytest.mark.parametrize(("example", "name"), EXAMPLES)
def test_an_example_runs_on_the_demo(server, launch, example, name):
    if "mutation" in example:
        # Some name another host, to which a later change would send a message.
        server = launch()
    [study] = server.sql("SELECT id FROM field_studies")
    known = VARIABLES | {"study": study["id"], "userId": server.user_id("participant")}

    data = server[CALLERS.get(name, "admin")].query(example, **known)

    assert None not in data.values()
    assert [error for result in data.values() for error in result.get("userErrors", [])] == []


def test_the_contributors_example_of_a_test_passes(server):
    [source] = blocks("python", PAGES["docs/contributor/tests.md"])
    exec(source, {}, defined := {})
    [test] = defined.values()
    test(server)


@pytest.mark.skipif(not shutil.which("curl"), reason="It needs curl.")
def test_the_upload_command_stores_a_file_whose_link_works_until_sign_out(server, tmp_path):
    [command] = (block for block in blocks("sh", API) if "--form" in block)
    member, user_id = server.client(server.token("north-member")), server.user_id("north-member")
    (tmp_path / "certificate.pdf").write_bytes(content := b"%PDF-1.7 A certificate")

    printed = subprocess.check_output(
        ["sh", "-c", command.replace("http://127.0.0.1:8000", server.url)],
        cwd=tmp_path,
        env={"PATH": os.environ["PATH"], "TOKEN": member.token, "USER_ID": user_id},
    )

    assert json.loads(printed) == {"data": {"userDocumentUpload": {"userErrors": []}}}
    [stored] = server.sql("SELECT id FROM user_documents WHERE filename IS NOT NULL")
    asked = (
        f'{{ userDocumentDownload(userId: "{user_id}", documentId: "{stored["id"]}") {{ url }} }}'
    )
    link = member.query(asked)["userDocumentDownload"]["url"]
    assert server[None].http.get(link).content == content
    member.mutate("signOut")
    assert server[None].http.get(link).status_code == 403


def test_every_route_is_listed(server):
    roots = {"/" + route.path.split("/")[1] for route in server.app.routes} - {"/"}
    assert [root for root in roots if f"`{root}`" not in API] == []


def test_the_estimate_is_worked_out_as_the_manual_says(server):
    page = "{ surveys(first: %d) { nodes { items { question { choices { code } } } } } }"
    assert server["admin"].send(page % 20).errors == []
    assert "estimated at 120101 objects" in server["admin"].send(page % 100).errors[0]["message"]


def test_every_error_code_is_explained():
    assert [code for code in (*ErrorCode, *UserErrorCode) if f"`{code.name}`" not in API] == []
    assert [reason for reason in Reason if f"| `{reason}` |" not in API] == []


def test_the_table_of_plain_lists_has_the_sizes_that_the_estimate_uses():
    documented = {
        coordinate: int(size)
        for names, size in re.findall(r"^\| (`\w+\.\w+`.*) \| (\d+) \|$", LIMITS, re.M)
        for coordinate in re.findall(r"`(.+?)`", names)
    }
    assert documented == {
        f"{kind.name}.{name}": size
        for kind in schema.graphql_schema.type_map.values()
        if graphql.is_object_type(kind) and not re.search(r"^__|Payload$", kind.name)
        for name, field in kind.fields.items()
        if (size := declaration_of(field).size)
    }
