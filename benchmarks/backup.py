"""Times `backup` and `restore` on registries of several sizes, and takes their peak memory.

    python -m benchmarks.backup [--scales 1 3]

The last line is one JSON object, with the figures of each scale.
"""

import argparse
import asyncio
import json
import os
import random
import tempfile
from pathlib import Path

from benchmarks.compare.data import SECRET_KEY, build
from benchmarks.measured import measured
from cohortgate.db.embedded import embedded_database
from tests.backup.steps import manifest_of
from tests.harness.postgres import sql

FILES_PER_SCALE, FILE_BYTES = 4_000, 50_000

DOCUMENTS = """
WITH definition AS (
    INSERT INTO document_definitions (code, code_folded, name, description, type, is_required,
                                      vendors, sub_codes, allowed_mime_types, categories)
    VALUES ('cv', 'cv', 'CV', '', 'file', false, '[]', '[]', '{}', '{}') RETURNING id
)
INSERT INTO user_documents (user_id, definition_id, filename, completed_at)
SELECT user_id, definition.id, md5(user_id::text) || '.pdf', now()
FROM definition, memberships LIMIT $1 RETURNING filename
"""


def fill(url, data, scale):
    asyncio.run(build(url, scale))
    (data / "secret.key").write_text(SECRET_KEY)
    (data / "files").mkdir()
    chance = random.Random(1)
    for row in sql(url, DOCUMENTS, FILES_PER_SCALE * scale):
        # As a PDF's, they do not compress.
        (data / "files" / row["filename"]).write_bytes(chance.randbytes(FILE_BYTES))


def cost(*arguments):
    run = measured(*arguments)
    return {"seconds": round(run.seconds, 1), "peak_mb": round(run.megabytes)}


def figures(folder, scale):
    old, new, archive = folder / "old", folder / "new", folder / "registry.zip"
    old.mkdir()
    new.mkdir()
    with embedded_database(old) as url:
        fill(url, old, scale)
        [database] = sql(url, "SELECT pg_database_size(current_database()) AS bytes")
        times = {"backup": cost("backup", archive, "--data", old)}
    times["check"] = cost("restore", archive, "--dry-run")
    manifest = manifest_of(archive)
    with embedded_database(new) as url:
        times["restore"] = cost("restore", archive, "--data", new)
        [answers] = sql(url, "SELECT count(*) FROM answers")
    assert answers["count"] == manifest["tables"]["answers"]["rows"] == 1_000_000 * scale
    assert len(list((new / "files").iterdir())) == FILES_PER_SCALE * scale
    return {
        "rows": sum(table["rows"] for table in manifest["tables"].values()),
        "database_mb": round(database["bytes"] / 2**20),
        "files": manifest["files"],
        "archive_mb": round(archive.stat().st_size / 2**20),
        **times,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument(
        "--scales", type=int, nargs="+", default=[1, 3], help="In millions of answers."
    )
    # A developer's own settings must not lead to their registry.
    for name in [each for each in os.environ if each.startswith("COHORTGATE_")]:
        del os.environ[name]
    results = {}
    for scale in parser.parse_args().scales:
        with tempfile.TemporaryDirectory() as folder:
            results[scale] = figures(Path(folder), scale)
        print(f"Scale {scale}: {results[scale]}", flush=True)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
