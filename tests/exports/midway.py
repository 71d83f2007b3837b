"""Steps into a running export between two of its batches."""

import asyncio

from cohortgate.domain.exports import streaming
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
    """`action` runs once for each export, in a thread, before its first batch is encoded."""
    in_turns, seen = streaming._in_turns, []

    async def act_and_encode(encode, batch):
        if encode not in seen:
            seen.append(encode)
            await asyncio.to_thread(action)
        return await in_turns(encode, batch)

    monkeypatch.setattr(streaming, "_in_turns", act_and_encode)


def cut_off(server):
    """Ends the connections of the exports that run on this test's own database."""
    assert server.sql(f"SELECT pg_terminate_backend(pid, 5000) FROM ({SLOTS}) exports")
