"""examples/typescript: types from GraphQL Code Generator, and Apollo Client on a real server."""

import os
import shutil
import subprocess

import pytest

from cohortgate.api.persisted import PersistedQueries
from tests.docs.pages import PAGES, ROOT, blocks, promised_output
from tests.e2e.npm import npm_ci
from tests.harness.client import examples
from tests.harness.postgres import PASSWORD

GUIDE = PAGES["docs/front-end/first-client.md"]
WRONG_USES = """
import { createClient } from "./client.js";
import { SubmitAnswersDocument as mutation } from "./generated/graphql.js";
const client = createClient("", () => null);
const { data } = await client.mutate({ mutation, variables: { surveyId: "", answers: [] } });
await client.mutate({ mutation, variables: { answers: [] } });
await client.mutate({ mutation, variables: { surveyId: 3, answers: [] } });
data?.answersSubmit?.response?.answers;
data?.answersSubmit.userErrors;
data?.answersSubmit?.userErrors[0].code === "MISSPELT";
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    root = tmp_path_factory.mktemp("typescript")
    shutil.copy(ROOT / "schema.graphql", root)
    left_over = shutil.ignore_patterns("node_modules", "dist", "generated")
    for name in ("queries", "examples/typescript"):
        shutil.copytree(ROOT / name, root / name, ignore=left_over)
    folder = root / "examples/typescript"
    npm_ci(folder)
    subprocess.run(["npm", "run", "build"], cwd=folder, check=True)
    return folder


def start(project, server):
    settings = {"API_URL": f"{server.url}/graphql", "PASSWORD": PASSWORD}
    printed = subprocess.check_output(
        ["npm", "start", "--silent"],
        cwd=project,
        env=os.environ | settings,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=120,
    )
    return printed.splitlines()


def test_every_example_operation_gets_its_types(project):
    generated = (project / "src/generated/graphql.ts").read_text("utf-8")

    assert [name for name in examples() if f"const {name}Document " not in generated] == []


def test_the_compiler_refuses_each_wrong_use(project):
    (wrong := project / "src/wrong.ts").write_text(WRONG_USES.lstrip())
    checked = subprocess.run(
        ["node_modules/.bin/tsc", "--noEmit"], cwd=project, capture_output=True, text=True
    )
    wrong.unlink()

    places = {line.split(",")[0] for line in checked.stdout.splitlines() if "error TS" in line}
    assert places == {f"src/wrong.ts({line}" for line in range(5, 10)}, checked.stdout


def test_the_program_prints_what_the_guide_says_and_its_answer_is_stored(project, demo):
    [commands] = blocks("sh", GUIDE)

    assert start(project, demo) == promised_output(commands)

    stored = "{ responses { nodes { answers { key choiceCode } } } }"
    [response] = demo["participant"].query(stored)["responses"]["nodes"]
    assert {"key": "general_health", "choiceCode": "fair"} in response["answers"]


def test_apollo_sends_the_text_of_a_persisted_query_only_once(project, demo, monkeypatch):
    sent, text = [], PersistedQueries.text

    def recording(store, sha256, given):
        sent.append((sha256, given))
        return text(store, sha256, given)

    monkeypatch.setattr(PersistedQueries, "text", recording)
    start(project, demo)

    [paging] = (sha256 for sha256, given in sent if "query LanguagePage" in (given or ""))
    has_text = [given is not None for sha256, given in sent if sha256 == paging]
    # A miss and its retry for the first page, then two more pages by the hash alone.
    assert has_text == [False, True, False, False]


def test_the_guides_code_is_the_programs():
    folder = ROOT / "examples/typescript"
    source = "".join(path.read_text("utf-8") for path in folder.glob("src/*.ts"))
    source = "".join((source + (folder / "codegen.ts").read_text("utf-8")).split())
    shown = blocks("ts", GUIDE)

    assert shown
    assert [block for block in shown if "".join(block.split()) not in source] == []
