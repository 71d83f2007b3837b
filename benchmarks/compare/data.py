"""Builds the data set, and picks the callers."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import jwt

from cohortgate.core.keys import Keys
from cohortgate.db.engine import connect
from cohortgate.db.migrate import migrate
from cohortgate.domain.accounts.hashing import hash_password

SECRET_KEY = "a key for the benchmark, and for nothing else"
CALLERS = 1_000
PASSWORD = "a password for the benchmark"

_WITHOUT_SITE = "UPDATE enrollments SET site_id = NULL WHERE user_id = ANY($1)"
_PASSWORDS = "UPDATE users SET password_hash = $1 WHERE username ~ '^user[0-9]$'"
_HOLDERS = """
SELECT user_id, NULL::uuid AS survey_id FROM privileges
WHERE scope = '{}' AND role = '{}' ORDER BY user_id
"""
_WHO = {
    "admins": _HOLDERS.format("institution", "admin"),
    "coordinators": _HOLDERS.format("registry", "coordinator"),
    "support": _HOLDERS.format("system", "support"),
    "researchers": _HOLDERS.format("registry", "researcher"),
    "participants": "SELECT user_id, survey_id FROM responses JOIN consents USING (user_id) "
    "WHERE consents.status = 'active' ORDER BY user_id",
}


@dataclass(frozen=True)
class Caller:
    id: str
    survey_id: str
    token: str
    peer_token: str


async def _drop_indexes(database, table):
    """Gives the statements that build them again, which is quicker than keeping them up."""
    found = await database.fetch(
        "SELECT indexname, indexdef FROM pg_indexes WHERE tablename = $1 AND indexname ~ '_idx$'",
        table,
    )
    for name, _ in found:
        await database.execute(f"DROP INDEX {name}")
    return [statement for _, statement in found]


async def _sign_in(database, user_id, survey_id):
    until = datetime.now(UTC) + timedelta(hours=12)
    new = "INSERT INTO sign_ins (user_id, expires_at) VALUES ($1, $2) RETURNING id"
    claims = {"iss": "cohortgate", "sub": str(user_id), "exp": until}
    ours = claims | {"sid": str(await database.fetchval(new, user_id, until))}
    theirs = claims | {"role": "peer_caller", "aud": "postgraphile"}
    tokens = jwt.encode(ours, Keys(SECRET_KEY).sign_in), jwt.encode(theirs, SECRET_KEY)
    return Caller(str(user_id), str(survey_id), *tokens)


async def build(url, scale):
    """Gives the callers of each kind. Those who submit are others than those who read."""
    await migrate(url)
    database = await connect(url)
    try:
        indexes = [
            x for table in ("answers", "users") for x in await _drop_indexes(database, table)
        ]
        await database.execute(f"SET bench.scale = {scale}; SET maintenance_work_mem = '512MB'")
        await database.execute(Path(__file__).with_name("fill.sql").read_text())
        for statement in (*indexes, "VACUUM ANALYZE", "CHECKPOINT"):
            await database.execute(statement)
        chance, picked = random.Random(1), {}
        for kind, statement in _WHO.items():
            count = CALLERS * (2 if kind == "participants" else 1)
            rows = await database.fetch(statement)
            rows = chance.sample(rows, min(count, len(rows)))
            picked[kind] = [await _sign_in(database, *row) for row in rows]
        await database.execute(_PASSWORDS, await hash_password(PASSWORD))
        # What they submit must not lengthen the lists that are measured.
        submitters = [each.id for each in picked["participants"][CALLERS:]]
        await database.execute(_WITHOUT_SITE, submitters)
        await database.execute("VACUUM ANALYZE sign_ins, enrollments")
    finally:
        await database.close()
    people = picked["participants"]
    return picked | {"participants": people[:CALLERS], "submitters": people[CALLERS:]}
