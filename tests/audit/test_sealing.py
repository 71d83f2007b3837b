import asyncio
import hmac
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from types import SimpleNamespace
from uuid import UUID, uuid4

from cohortgate.audit.entries import Entry, store
from cohortgate.audit.hashes import AuditKey, Checkpoint
from cohortgate.audit.sealing import is_sealed_with, oldest_unsealed, seal
from cohortgate.core.keys import Keys
from cohortgate.db.locks import lock_name
from cohortgate.db.session import Session
from tests.audit.trail import Trail
from tests.harness.postgres import sql
from tests.harness.server import wait_for


def test_the_hashes_are_those_of_the_documented_format():
    """Trails that are stored must verify for good, so these values never change."""
    key = AuditKey(Keys("k" * 32))
    entry = SimpleNamespace(
        id=UUID(int=1),
        occurred_at=datetime(2026, 1, 2, 3, 4, 5, 678901, UTC),
        kind="read",
        actor_id=None,
        action="Query.responses",
        object_ids=["nl"],
        subject_ids=[UUID(int=2)],
        reason=None,
        request_id="abc",
        seen_seal=Checkpoint(7, bytes(range(36))).in_short(),
    )

    def keyed(content):
        audit_key = hmac.digest(b"k" * 32, b"audit", "sha256")
        first, second = (hmac.digest(audit_key, x.encode(), "sha256") for x in ("id", content))
        return first[:4] + second

    signature = keyed(
        'entry["00000000-0000-0000-0000-000000000001",1767323045678901,"read",null,'
        '"Query.responses",["nl"],["00000000-0000-0000-0000-000000000002"],null,"abc",'
        '"7:1415161718191a1b1c1d1e1f20212223"]'
    )
    assert key.signature(entry) == signature
    first_seal = keyed(f'seal["",1,"{entry.id}","{signature.hex()}"]')
    assert key.seal(b"", 1, entry.id, signature) == first_seal


def test_a_running_server_seals_what_concurrent_requests_write(launch):
    first = launch(audit_seal_seconds=0.01)
    second = launch(database_url=first.database_url, audit_seal_seconds=0.01)
    token, trail = first.token("researcher"), Trail(first.database_url)
    before = trail.seal()

    def read(server):
        client = server.client(token)
        for _ in range(15):
            client.query("{ responses { nodes { id } } }")

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(read, [first, second] * 2))
    wait_for(lambda: not first.sql("TABLE audit_unsealed"), "the seals")

    verdict = trail.verify(before)
    assert (verdict.findings, verdict.last.position) == ([], before.position + 60)


def test_writers_wait_neither_for_each_other_nor_for_a_sealer(trail):
    """And an entry that commits after a later one has been sealed is not passed over."""

    async def cross(context):
        key, engine = context.trail.key, context.db._engine
        slow, sealer = Session(engine), Session(engine)
        async with asyncio.timeout(30), slow.transaction():
            await store(slow, key, [Entry("write", None, "a.slow")])
            async with sealer.transaction():
                await lock_name(sealer, "audit seals")
                await store(context.db.autocommit(), key, [Entry("read", None, "a.quick")])
            await seal(sealer, key)

    trail.run(cross)
    assert (trail.verify().last.position, trail.verify().unsealed) == (1, 1)

    trail.seal()
    chain = "SELECT action FROM audit_seals JOIN audit_entries ON id = entry_id ORDER BY position"
    assert [row["action"] for row in sql(trail.url, chain)] == ["a.quick", "a.slow"]
    assert trail.findings() == []


def test_a_backlog_is_sealed_whole_and_in_the_order_of_time(trail):
    assert trail.run(lambda context: oldest_unsealed(context.db)) is None
    trail.write(2_100)
    [first] = sql(trail.url, "SELECT min(occurred_at) FROM audit_entries")
    assert trail.run(lambda context: oldest_unsealed(context.db)) == first["min"]

    assert trail.seal().position == 2_100

    chain = "SELECT action FROM audit_seals JOIN audit_entries ON id = entry_id ORDER BY position"
    assert [row["action"] for row in sql(trail.url, chain)] == [f"a.{n}" for n in range(2_100)]
    assert trail.findings() == []


def test_an_entry_that_is_queued_again_does_not_stop_the_sealer(trail):
    trail.write(2).seal()
    sql(trail.url, "INSERT INTO audit_unsealed SELECT entry_id FROM audit_seals")

    assert trail.write(1).seal().position == 3
    assert trail.findings() == []


def test_a_read_of_thousands_of_people_is_stored_whole_in_several_entries(trail):
    people = {uuid4() for _ in range(2_500)}
    entry = Entry("read", None, "response.summarize", object_ids={"1"}, subject_ids=people)
    trail.run(lambda context: store(context.db.autocommit(), context.trail.key, [entry]))

    rows = sql(trail.url, "SELECT subject_ids FROM audit_entries ORDER BY id")
    assert [len(row["subject_ids"]) for row in rows] == [1_000, 1_000, 500]
    assert {each for row in rows for each in row["subject_ids"]} == people


def test_the_last_seal_tells_whether_a_key_is_the_registrys(trail):
    def is_known(holder):
        return holder.run(lambda context: is_sealed_with(context.db, context.trail.key))

    assert is_known(trail) is None
    trail.write(1).seal()
    assert (is_known(trail), is_known(Trail(trail.url, "x" * 32))) == (True, False)
