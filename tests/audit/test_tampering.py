"""Each way of altering the trail is found, and named at its first entry."""

import asyncpg
import pytest

from cohortgate.audit import verifying
from cohortgate.audit.hashes import Checkpoint
from cohortgate.audit.sealing import seal
from cohortgate.domain import guard
from tests.audit.trail import COLUMNS, Trail, at
from tests.harness.postgres import sql

NEW = "'00000000-0000-4000-8000-000000000001'"


def shifted(start, by):
    """In two steps, since the positions stay unique."""
    return (
        f"UPDATE audit_seals SET position = -(position + {by}) WHERE position >= {start}",
        "UPDATE audit_seals SET position = -position WHERE position < 0",
    )


def removed(position):
    return (
        f"DELETE FROM audit_entries WHERE id = {at(position)}",
        f"DELETE FROM audit_seals WHERE position = {position}",
    )


def copied(position, id=NEW, signature="signature"):
    return (
        f"INSERT INTO audit_entries (id, signature, {COLUMNS}) "
        f"SELECT {id}, {signature}, {COLUMNS} FROM audit_entries WHERE id = {at(position)}"
    )


def sealed_like(position, at_position):
    return (
        f"INSERT INTO audit_seals SELECT {at_position}, {NEW}, hash FROM audit_seals "
        f"WHERE position = {position}"
    )


def nullable(table, key):
    return (
        f"ALTER TABLE {table} DROP CONSTRAINT {table}_pkey",
        f"ALTER TABLE {table} ALTER {key} DROP NOT NULL",
    )


def changed(assignment, position=4):
    return f"UPDATE audit_entries SET {assignment} WHERE id = {at(position)}"


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    """So that entry 4 is the last of its batch."""
    monkeypatch.setattr(verifying, "_BATCH", 2)


@pytest.fixture
def sealed(trail):
    trail.write(9).seal()
    assert trail.findings() == []
    return trail


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit_entries SET action = 'other'",
        "DELETE FROM audit_entries",
        "TRUNCATE audit_entries",
        "UPDATE audit_seals SET hash = ''",
        "DELETE FROM audit_seals",
        "TRUNCATE audit_seals",
        "SET session_replication_role = replica; DELETE FROM audit_entries",
    ],
)
def test_the_database_refuses_even_its_superuser(sealed, statement):
    with pytest.raises(asyncpg.InsufficientPrivilegeError, match="can only be added to"):
        sql(sealed.url, f"DO $$ BEGIN {statement}; END $$")
    assert sealed.verify().last.position == 9


@pytest.mark.parametrize(
    "assignment",
    [
        "occurred_at = occurred_at + interval '1 microsecond'",
        "occurred_at = 'infinity'",
        "occurred_at = '20000-01-01'",
        "occurred_at = '4000-01-01 BC'",
        "seen_seal = '1:00'",
        "seen_seal = repeat('9', 40)",
        "kind = 'refusal'",
        "actor_id = NULL",
        "action = 'a.other'",
        "object_ids = object_ids[1:1]",
        "subject_ids = ARRAY[subject_ids[1], NULL]",
        "reason = ''",
        "request_id = 'null'",
        "signature = substr(signature, 1, 4) || sha256('')",
        "signature = ''",
        f"signature = (SELECT signature FROM audit_entries WHERE id = {at(7)})",
    ],
)
def test_a_change_to_any_column_is_found(sealed, assignment):
    sealed.tamper(changed("action = 'later'", 8), changed(assignment))

    [finding] = sealed.verify().findings

    assert (finding.damage, finding.position, finding.entry_id) == ("changed", 4, sealed.id_at(4))


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        (removed(4)[:1], [("removed", 4)]),
        (removed(4), [("removed", 4)]),
        (removed(1), [("removed", 1)]),
        ((*removed(4), *shifted(5, -1)), [("removed", 4)]),
        (removed(4)[1:], [("removed", 4), ("seal_removed", None)]),
        (removed(9)[1:], [("seal_removed", None)]),
        ([copied(4)], [("inserted", None)]),
        ([copied(4, signature="''")], [("inserted", None)]),
        ([copied(4), *shifted(4, 1), sealed_like(5, 4)], [("inserted", 4)]),
        ([copied(4), sealed_like(4, 0)], [("inserted", 0)]),
        ([copied(4), sealed_like(4, 10)], [("inserted", 10)]),
        ([copied(4), sealed_like(4, 500)], [("inserted", 500)]),
        (
            ["ALTER TABLE audit_entries DROP CONSTRAINT audit_entries_pkey", copied(4, id="id")],
            [("inserted", 4)],
        ),
        (
            [*nullable("audit_seals", "position"), copied(4), sealed_like(4, "NULL")],
            [("inserted", None)],
        ),
        ([*nullable("audit_entries", "id"), copied(4, id="NULL")], [("inserted", None)]),
        (
            ["UPDATE audit_seals SET hash = sha256('') WHERE position = 4"],
            [("seal_changed", 4)],
        ),
    ],
)
def test_a_removed_or_inserted_entry_is_found(sealed, statements, expected):
    sealed.tamper(*statements)
    assert sealed.findings() == expected


@pytest.mark.parametrize(
    "statements",
    [
        # With their seals.
        [
            "UPDATE audit_seals SET position = position - 11 WHERE position IN (4, 7)",
            "UPDATE audit_seals SET position = -position WHERE position < 0",
        ],
        # Under the seals, which stay.
        [
            "ALTER TABLE audit_seals DROP CONSTRAINT audit_seals_entry_id_key",
            "UPDATE audit_seals s SET entry_id = o.entry_id FROM audit_seals o "
            "WHERE s.position IN (4, 7) AND o.position = 11 - s.position",
        ],
        ["UPDATE audit_seals SET position = 10 WHERE position = 4"],
    ],
)
def test_a_reordered_entry_is_named_with_the_position_that_it_had(sealed, statements):
    moved = sealed.id_at(4)
    sealed.tamper(*statements)

    [finding] = sealed.verify().findings

    assert (finding.damage, finding.position, finding.entry_id) == ("reordered", 4, moved)


def test_an_end_that_is_cut_off_is_found_only_against_a_checkpoint(sealed):
    checkpoint = sealed.seal()
    sealed.tamper(*removed(9), *removed(8))
    assert sealed.findings() == []
    assert sealed.findings(checkpoint) == [("cut_off", 8)]

    sealed.write(5).seal()
    assert sealed.findings(checkpoint) == [("rewritten", 9)]


@pytest.mark.parametrize("is_sealed", [True, False])
def test_the_sealer_cannot_be_made_to_close_a_gap(sealed, is_sealed):
    async def write_as_a_server(context):
        await seal(context.db, context.trail.key)
        context.trail.add("read", None, "a.later")
        await guard.commit_audit(context)

    sealed.run(write_as_a_server)
    assert sealed.findings() == []
    sealed.tamper(
        *removed(4),
        "INSERT INTO audit_unsealed SELECT entry_id FROM audit_seals WHERE position > 4",
        "DELETE FROM audit_seals WHERE position > 4",
    )
    if is_sealed:
        sealed.seal()

    assert sealed.findings() == [("resealed", 9)]


def test_a_checkpoint_holds_as_the_trail_grows(trail):
    checkpoints = [trail.seal(), trail.write(3).seal(), trail.write(3).seal()]
    trail.write(2).seal()

    assert trail.findings(*(Checkpoint.parse(str(each)) for each in checkpoints)) == []


def test_a_checkpoint_finds_a_rewrite_by_somebody_who_has_the_key(sealed):
    checkpoint = sealed.seal()

    async def sign_again(context):
        [row] = await context.db.rows(verifying._CHAIN.where(verifying._seal.position == 4))
        return context.trail.key.signature(row).hex()

    sealed.tamper(changed("action = 'a.other'"))
    sealed.tamper(
        changed(f"signature = '\\x{sealed.run(sign_again)}'"),
        "INSERT INTO audit_unsealed SELECT entry_id FROM audit_seals",
        "DELETE FROM audit_seals",
    )
    assert sealed.seal().position == 9

    assert sealed.findings() == []
    assert sealed.findings(checkpoint) == [("rewritten", 9)]


def test_a_trail_written_with_another_key_does_not_pass(trail):
    Trail(trail.url, "another key, which is just as long").write(3).seal()
    assert trail.findings() == [("unknown_key", 1)]


@pytest.mark.parametrize(
    ("statement", "damage"),
    [
        ("UPDATE audit_entries SET reason = 'X'", "changed"),
        ("DELETE FROM audit_entries", "removed"),
    ],
)
def test_an_entry_is_protected_before_its_seal_and_sealing_hides_nothing(sealed, statement, damage):
    sealed.write(1).tamper(f"{statement} WHERE id IN (TABLE audit_unsealed)")
    assert sealed.findings() == [(damage, None)]

    sealed.seal()
    assert sealed.findings() == [(damage, 10)]


def test_since_a_checkpoint_only_later_entries_are_checked(sealed):
    sealed.tamper(changed("action = 'a.other'"), copied(5))
    checkpoint = sealed.seal()
    sealed.write(3).seal()
    assert sealed.findings(since=checkpoint) == []

    sealed.tamper(changed("action = 'a.other'", 11))
    assert sealed.findings(since=checkpoint) == [("changed", 11)]

    sealed.tamper(*removed(9))
    assert sealed.findings(since=checkpoint) == [("removed", 9)]
