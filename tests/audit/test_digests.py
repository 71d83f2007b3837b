"""Every write leaves its digests, and what is erased leaves none."""

import ast
import asyncio
import base64
import hashlib
import struct
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit
from uuid import UUID, uuid4

import pytest
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

import cohortgate
from cohortgate.access.enums import Scope
from cohortgate.access.principal import Privilege
from cohortgate.db import digests
from cohortgate.db.covered_tables import COVERED_TABLES, stored_digests
from cohortgate.db.digests import digests_of, with_digests
from cohortgate.db.tables import answers, columns, consents, privileges, responses, revisions, users
from cohortgate.domain import guard
from cohortgate.domain.directory.privileges import store_privilege
from cohortgate.domain.operator import operator_context
from tests.audit.used import move_to
from tests.fieldwork import interviewing
from tests.harness.covered_writes import WRITE, tables_without_digests
from tests.harness.postgres import command, sql

SOURCE = Path(cohortgate.__file__).parent


def digests_kept(url, object):
    lists = sql(url, "SELECT digests FROM audit_digests WHERE object = $1", object)
    return sorted(digest for each in lists for digest in each["digests"].split())


def digests_of_rows(url, object):
    rows = sql(url, f"SELECT digest FROM ({stored_digests()}) t WHERE object = $1", object)
    return sorted("+" + row["digest"] for row in rows)


def test_a_digest_is_that_of_the_documented_format(used):
    """Digests that are stored must match for good, so this never changes."""
    [row] = sql(used.url, "SELECT * FROM answers WHERE id = $1", int(used.ids["answer"]))
    since_2000 = (row["answered_at"] - datetime(2000, 1, 1, tzinfo=UTC)) // timedelta(
        microseconds=1
    )
    content = (
        f"answered_at={struct.pack('>q', since_2000).hex()},id={row['id']},"
        f"item_id={row['item_id']},language='en',repetition='{{}}',"
        f"""response_id={row["response_id"]},revision=2,value='{{"text": "Elsewhere"}}'"""
    )
    hashed = base64.b64encode(hashlib.sha256(content.encode()).digest()[:18]).decode()
    object = f"response:{row['response_id']}"
    [kept] = sql(
        used.url, "SELECT * FROM audit_digests WHERE strpos(digests, $1) > 0", f":{hashed}"
    )

    assert f"+answers:{row['id']}:{hashed}" in kept["digests"].split()
    listed = hashlib.sha256(f"{object} {kept['salt']} {kept['digests']}".encode()).hexdigest()
    signing = "SELECT action FROM audit_entries WHERE digests = ARRAY[$1]"
    assert sql(used.url, signing, f"+{object}:{listed[:32]}") == [{"action": "response.save"}]


def test_no_setting_of_the_database_changes_a_digest(used):
    name = urlsplit(used.url).path[1:]
    for setting in (
        "TimeZone = 'Asia/Kathmandu'",
        "DateStyle = 'German'",
        "extra_float_digits = -10",
        "bytea_output = 'escape'",
    ):
        sql(used.url, f"ALTER DATABASE {name} SET {setting}")

    assert used.mismatches() == []


def test_a_column_that_a_migration_adds_is_covered_and_changes_no_digest(used):
    covered = COVERED_TABLES["responses"]
    table = covered.table.to_metadata(sa.MetaData())
    for column in (
        columns.instant("locked_at"),
        columns.flag("is_locked"),
        columns.text("entry", server_default="online"),
    ):
        table.append_column(column)
        added = sa.schema.CreateColumn(column).compile(dialect=postgresql.dialect())
        sql(used.url, f"ALTER TABLE responses ADD {added}")
    later = replace(covered, object_id=table.c.id).digest_of("t")
    differing = f"SELECT FROM responses t WHERE {later} <> {covered.digest_of('t')}"

    assert sql(used.url, differing) == []
    for count, change in enumerate(("locked_at = now()", "is_locked = true", "entry = 'paper'"), 1):
        one = f"SELECT id FROM responses ORDER BY id OFFSET {count} LIMIT 1"
        sql(used.url, f"UPDATE responses SET {change} WHERE id = ({one})")
        assert len(sql(used.url, differing)) == count


def test_an_erasure_leaves_no_digest_of_the_persons_rows_and_no_salt(used, launch):
    objects = [f"response:{used.ids['response']}", f"user:{used.ids['participant']}"]
    salts = sql(used.url, "SELECT salt::text FROM audit_digests WHERE object = ANY($1)", objects)
    secrets = [x["salt"] for x in salts] + [
        y[-24:] for x in objects for y in digests_kept(used.url, x)
    ]
    server = launch(database_url=used.url)

    server["admin"].mutate("participantErase", id=used.ids["enrollment"])

    assert used.mismatches() == []
    assert [digests_kept(used.url, each) for each in objects] == [[], []]
    everything = "SELECT t::text FROM audit_entries t UNION ALL SELECT t::text FROM audit_digests t"
    kept = str(sql(used.url, everything))
    assert len(secrets) > 10
    assert [each for each in secrets if each in kept] == []


def test_an_erasure_keeps_a_change_in_sql_on_record_but_not_what_the_row_held(used, launch):
    object, answer = f"response:{used.ids['response']}", used.ids["answer"]
    before = digests_kept(used.url, object)
    sql(used.url, f"DELETE FROM answers WHERE id = {answer}")

    launch(database_url=used.url)["admin"].mutate("participantErase", id=used.ids["enrollment"])

    assert used.mismatches() == [f"row_removed answers {answer}"]
    [kept] = digests_kept(used.url, object)
    assert kept not in before


@pytest.mark.parametrize("core", [["knows"], ["knows", "wakes"]])
def test_a_redaction_leaves_only_the_digests_of_what_stays(used, launch, core):
    server = launch(database_url=used.url)
    server.survey_id = interviewing.add_survey(server)
    study = interviewing.add_study(server, coreDemographicKeys=core)
    said = {"knows": 5, "wakes": "Early"}
    first = interviewing.seed(study, said, coordinates=interviewing.HERE, inProgress=True)
    saved = interviewing.save(server, first)
    interviewing.save(server, interviewing.going_on(saved, said | {"knows": 6, "wakes": "Late"}))
    object = f"response:{saved['id']}"
    assert digests_kept(used.url, object) != digests_of_rows(used.url, object)

    server["admin"].mutate("interviewRedact", id=saved["id"])

    assert used.mismatches() == []
    assert digests_kept(used.url, object) == digests_of_rows(used.url, object)


def test_a_save_runs_no_statement_for_its_digests(used, launch):
    server = launch(database_url=used.url)
    move_to(server, "Thirdtown")

    with server.statements() as statements:
        move_to(server, "Fourthton")

    [storing] = (each for each in statements if "audit_digests" in each)
    assert "INSERT INTO audit_entries" in storing
    assert all(WRITE.search(each) for each in statements if "sha256(" in each)
    assert used.mismatches() == []


def test_a_bulk_write_holds_few_digests_in_memory_and_can_be_purged(used, monkeypatch):
    monkeypatch.setattr(digests, "_ROWS_IN_MEMORY", 500)
    [old] = sql(used.url, "SELECT * FROM responses WHERE id = $1", used.ids["response"])
    ids = [uuid4() for _ in range(1_200)]

    async def load(context):
        shared = {"survey_id": old["survey_id"], "status": "completed", "number": 1}
        await context.db.insert_many(responses, [{"id": id, **shared} for id in ids])
        assert not context.db.digests.by_object
        await context.db.run(responses.delete().where(responses.c.id == ids[0]))
        context.audit("project.import")

    command(used.settings, load)

    assert used.mismatches() == []
    assert digests_kept(used.url, f"response:{ids[0]}") == []
    parts = "SELECT cardinality(digests) FROM audit_entries WHERE action = 'project.import'"
    assert sorted(row["cardinality"] for row in sql(used.url, parts)) == [199, 1_000]


def test_writes_that_cross_on_one_row_verify_also_while_they_run(used):
    user_id, soon = UUID(used.ids["researcher"]), datetime.now(UTC) + timedelta(days=1)
    own = privileges.c.user_id == user_id

    async def write(number):
        async with operator_context(used.settings) as context:
            for step in range(12):
                async with guard.transaction(context):
                    context.audit("privilege.grant")
                    match (number + step) % 4:
                        case 0:
                            await context.db.run(privileges.delete().where(own))
                        case 1:
                            await store_privilege(context, user_id, Privilege(Scope.SYSTEM, "x"))
                        case _:
                            end = soon + timedelta(seconds=number * 100 + step)
                            await context.db.run(privileges.update().where(own), expires_at=end)

    async def cross(_context):
        checks = asyncio.to_thread(lambda: [used.mismatches() for _ in range(3)])
        return (await asyncio.gather(checks, *map(write, range(4))))[0]

    assert used.run(cross) == [[], [], []]
    assert used.mismatches() == []


def test_a_covered_write_that_no_entry_signs_is_rolled_back(used):
    change = consents.update().values(status="rejected")

    async def unsigned(context):
        async with context.db.transaction():
            await context.db.run(change)

    for write, message in (
        (unsigned, "No audit entry"),
        (lambda context: context.db.autocommit().run(change), "audited transaction"),
        (lambda context: context.db.run_many(change, [{}]), "no digests"),
    ):
        with pytest.raises(RuntimeError, match=message):
            used.run(write)
    assert used.mismatches() == []


_NESTED = with_digests(revisions.delete()).cte()


@pytest.mark.parametrize(
    ("statement", "skipped"),
    [
        (with_digests(responses.delete().returning(*digests_of(_NESTED))), []),
        (answers.delete(), ["answers"]),
        (with_digests(responses.delete().add_cte(_NESTED)), ["revisions"]),
        (users.delete().returning(*digests_of(_NESTED)), ["revisions"]),
        (sa.select(_NESTED), ["revisions"]),
        (
            with_digests(postgresql.insert(consents).on_conflict_do_update("x", set_={"id": None})),
            ["consents"],
        ),
    ],
)
def test_the_check_on_every_tests_statements_finds_each_way_round(statement, skipped):
    text = str(statement.compile(dialect=postgresql.dialect()))
    assert tables_without_digests(statement, text) == skipped


def test_that_check_is_on(used):
    nested = sa.select(answers.delete().returning(answers.c.id).cte())
    with pytest.raises(AssertionError, match="leaves no digests"):
        used.run(lambda context: context.db.rows(nested))


def test_no_module_writes_a_covered_table_in_plain_sql():
    """The check on statements does not see that, or COPY."""
    found = [
        path.relative_to(SOURCE).as_posix()
        for path in SOURCE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if (isinstance(node, ast.Constant) and WRITE.search(str(node.value)))
        or (
            isinstance(node, ast.Attribute)
            and node.attr.startswith("copy_")
            and "to_table" in node.attr
        )
    ]
    assert {x for x in found if not x.startswith("db/migrations/")} == {"ops/backup/restoring.py"}
    assert "db/migrations/versions/0005_number_the_saves_of_responses.py" in found
