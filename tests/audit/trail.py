"""Writes a trail with the product's code, and alters it as the database's superuser could."""

from uuid import uuid4

from cohortgate.audit import baseline
from cohortgate.audit.comparing import ACCEPT
from cohortgate.audit.sealing import last_seal, seal
from cohortgate.audit.verifying import verify
from cohortgate.core.settings import Settings
from cohortgate.domain.operator import operator_context
from tests.harness.postgres import SECRET_KEY, command, in_own_loop, sql

COLUMNS = (
    "occurred_at, kind, actor_id, action, object_ids, subject_ids, reason, request_id, seen_seal"
)


def at(position):
    """SQL for the id of the entry at that position."""
    return f"(SELECT entry_id FROM audit_seals WHERE position = {position})"


class Trail:
    def __init__(self, url, secret_key=SECRET_KEY):
        self.url = url
        self.settings = Settings(database_url=url, secret_key=secret_key)

    def run(self, function):
        async def run():
            async with operator_context(self.settings) as context:
                return await function(context)

        return in_own_loop(run())

    def write(self, count):
        async def write(context):
            for number in range(count):
                objects, subjects = [uuid4(), "nl"], [uuid4(), uuid4()]
                context.trail.add(
                    "read", uuid4(), f"a.{number}", objects=objects, subjects=subjects
                )

        self.run(write)
        return self

    def seal(self):
        """Gives the checkpoint."""

        async def sealed(context):
            await seal(context.db, context.trail.key)
            return await last_seal(context.db)

        return self.run(sealed)

    def verify(self, *checkpoints, since=None):
        return self.run(lambda x: verify(x.db, [x.trail.key], checkpoints, since))

    def findings(self, *checkpoints, **options):
        return [(x.damage, x.position) for x in self.verify(*checkpoints, **options).findings]

    def mismatches(self):
        """Of the data, under a trail that must be sound. Each as "damage table key"."""
        verdict = self.verify()
        assert verdict.findings == []
        assert verdict.data.rows
        found = verdict.data.mismatches
        return [f"{x.damage} {f'{x.table} {x.key}' if x.table else x.object}" for x in found]

    def accept_all(self):
        found = self.run(lambda context: baseline.damaged(context.db, None))

        async def record(context):
            baseline.accept(context.db, found)
            context.audit(ACCEPT)

        if found:
            command(self.settings, record)

    def id_at(self, position):
        return sql(self.url, f"SELECT {at(position)} AS id")[0]["id"]

    def tamper(self, *statements):
        tables = ("audit_entries", "audit_seals")
        unguarded = (f"ALTER TABLE {table} DISABLE TRIGGER append_only" for table in tables)
        sql(self.url, f"DO $$ BEGIN {'; '.join([*unguarded, *statements])}; END $$")
