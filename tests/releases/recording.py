"""Writes down what a release offers and stores, for all later ones to be held against."""

import json
import re
from contextlib import ExitStack
from pathlib import Path

import graphql

from cohortgate.api.schema import schema
from tests.backup.steps import back_up, keep_key_in_folder, manifest_of
from tests.harness.postgres import PASSWORD
from tests.harness.receiver import ALLOWED, Receiver
from tests.harness.server import Server
from tests.releases.filling import UNUSED_TABLES, fill, postpone_expiries
from tests.releases.names import METRICS_TOKEN, migration_hashes, public_names, required_arguments
from tests.releases.observing import observe

RELEASES = Path(__file__).parents[2] / "releases"
QUESTIONS = Path(__file__).with_name("questions.graphql")


def _write(path, value):
    path.write_text(json.dumps(value, indent=2, ensure_ascii=False) + "\n", "utf-8")


def _questions():
    for operation in graphql.parse(QUESTIONS.read_text("utf-8")).definitions:
        text = graphql.strip_ignored_characters(graphql.print_ast(operation))
        yield re.match(r"[a-z]+", operation.name.value)[0], text


def record_outputs(postgres, folder, data):
    for name, found in observe(postgres, data).items():
        _write(folder / f"{name}.json", found)


def record(postgres, folder, data):
    """Fills `folder`. `data` is a folder to work in."""
    with ExitStack() as stack:
        url = postgres.create("demo")
        stack.callback(postgres.drop, url)
        receiver = stack.enter_context(Receiver())
        server = Server(url, data, **ALLOWED)
        stack.callback(server.stop)
        known = fill(server, receiver)
        postpone_expiries(url)
        keep_key_in_folder(server)
        # The archive names this place, and must name none of this machine.
        archive = back_up(server, folder / "registry.zip", withdrawal_log_url="file:///nonexistent")
        tables = manifest_of(archive)["tables"]
        if empty := {name for name in tables if not tables[name]["rows"]} - UNUSED_TABLES:
            raise ValueError(f"Add rows in tests/releases/filling.py to: {sorted(empty)}")

        # The queued mail is in the archive, and has no server to go to.
        server.sql("DELETE FROM pgqueuer")
        server = Server(url, data, metrics_token=METRICS_TOKEN)
        stack.callback(server.stop)
        answers = [
            {"caller": caller, "query": query, "data": server[caller].query(query)}
            for caller, query in _questions()
        ]
        _write(folder / "answers.json", known | {"password": PASSWORD, "answers": answers})
        _write(folder / "names.json", public_names(server))
    _write(folder / "required.json", required_arguments())
    _write(folder / "migrations.json", migration_hashes())
    (folder / "schema.graphql").write_text(f"{schema}\n", "utf-8")
    (data / "outputs").mkdir()
    record_outputs(postgres, folder, data / "outputs")
