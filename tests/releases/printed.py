"""The JSON that commands print."""

import json

from tests.cli.calling import call, printed_by
from tests.docs.test_names import COMMANDS, flags_of
from tests.harness.server import wait_for
from tests.releases.shapes import shape

# Its last question is of a kind that does not run, which gives a warning.
_QUESTIONNAIRE = """{"resourceType": "Questionnaire", "status": "draft", "title": "Rest", "item": [
    {"linkId": "naps", "type": "boolean", "text": "Naps?"},
    {"linkId": "bed", "type": "attachment", "text": "Your bed"}]}"""
# The last row has no network size, which gives a note.
_SAMPLE = """id,recruiter.id,network.size,slept
1,seed,2,in\n2,1,4,out\n3,1,4,in\n4,2,8,out\n5,2,1,in\n6,3,8,out\n7,3,,in
"""
# By command: the members whose values are names.
_NAMES = {
    "access explain": {"blocked_by"},
    "audit verify": {"damage"},
    "client create": {"scopes"},
    "doctor": {"check", "status"},
    "job list": {"name", "status"},
    "rds estimate": {"code"},
}


def stop_with_unfinished_jobs(server, receiver):
    """One waits for another try, and one has failed. The server has a webhook to `receiver`."""
    receiver.reply = 500, {}
    for answer in (False, True):
        server["participant2"].mutate("informedConsentSet", consent=answer)
    wait_for(lambda: len(server.sql("SELECT id FROM pgqueuer WHERE attempts > 0")) == 2, "tries")
    server.stop()
    server.sql("UPDATE pgqueuer SET status = 'queued'")
    server.sql("UPDATE pgqueuer SET status = 'failed' WHERE id = (SELECT max(id) FROM pgqueuer)")


def _calls(place):
    """Between them, they fill every list, and give a value to each member that can be null."""
    survey, sample = place["data"] / "rest.json", place["data"] / "sample.csv"
    survey.write_text(_QUESTIONNAIRE, "utf-8")
    sample.write_text(_SAMPLE, "utf-8")
    yield "access explain", ["Query.users", "--user", "admin"]
    yield "access explain", ["accountStatusSet", "--user", "admin", "--object", "admin"]
    yield "access who", ["Query.consents"]
    yield "client create", ["lab", "--system", "urn:example:lab", "--scope", "consent:read"]
    yield "job list", []
    yield "rds estimate", [sample, "--outcome", "slept", "--replicates", 50]
    yield "rds estimate", [sample, "--outcome", "slept", "--replicates", 0]
    yield "survey import", [survey]
    yield "doctor", []
    _position, seal = printed_by("audit", "checkpoint", **place).strip().split(":")
    yield "audit verify", []
    yield "audit verify", ["--checkpoint", f"1000000:{seal}"]
    (place["data"] / "secret.key").write_text("another key, which wrote no entry of the trail")
    yield "doctor", []
    yield "audit verify", []


def printed_json(place):
    """It replaces the key in the data folder."""
    flagged = {
        x.removeprefix("cohortgate ") for x, y in COMMANDS.items() if "--json" in flags_of(y)
    }
    samples = {}
    for words, arguments in _calls(place):
        outcome = call(*words.split(), *arguments, *["--json"] * (words in flagged), **place)
        assert outcome.output, outcome
        samples.setdefault(words, []).append(json.loads(outcome.output))
    if uncalled := flagged - samples.keys():
        raise ValueError(f"Call in tests/releases/printed.py: {sorted(uncalled)}")
    return {
        f"cohortgate {words}": shape(*some, names=_NAMES.get(words, ()))
        for words, some in sorted(samples.items())
    }
