"""Steps into a running export between two of its batches."""

from threading import Event

from cohortgate.domain.exports import encoding
from tests.exports.diary import answer, question, save
from tests.surveys.building import create_survey

SLOTS = """SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND classid = x'636F6871'::int
           AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""
BATCH, RESPONSES = 5, 12


def long_survey(server):
    """It has so many questions that an export of it takes three batches. Ben answers last."""
    items = [question("hours", "INTEGER"), *(question(f"q{n}", "BOOL") for n in range(1000))]
    survey = create_survey(server["admin"], *items, name="Long", isRepeatable=True)
    for hours in range(RESPONSES):
        name = "ben" if hours == RESPONSES - 1 else "ana"
        survey["last"] = save(server, name, survey, answer("hours", numberValue=hours))
    return survey


def during_first_batch(monkeypatch, action):
    """`action` runs once for each export, in the thread that encodes."""

    def stepping_in(encoder):
        def begin(contents):
            (start, encode), done = encoder(contents), Event()

            def encode_and_act(batch):
                if not done.is_set():
                    done.set()
                    action()
                return encode(batch)

            return start, encode and encode_and_act

        return begin

    for format, encoder in list(encoding.ENCODERS.items()):
        monkeypatch.setitem(encoding.ENCODERS, format, stepping_in(encoder))


def cut_off(server):
    """Ends the connections of the exports that run on this test's own database."""
    assert server.sql(f"SELECT pg_terminate_backend(pid, 5000) FROM ({SLOTS}) exports")
