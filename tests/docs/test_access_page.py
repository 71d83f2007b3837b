"""The tables of docs/data-manager/access.md are generated, so they must match the rules."""

import subprocess
import sys
from pathlib import Path

from cohortgate.api.schema import schema

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/data-manager/access.md").read_text("utf-8")


def test_the_tables_are_what_the_script_writes(tmp_path):
    copy = tmp_path / "access.md"
    copy.write_text(PAGE[: PAGE.index("## Scopes and roles")], "utf-8")
    subprocess.run([sys.executable, ROOT / "scripts/access_page.py", copy], check=True)
    assert copy.read_text("utf-8") == PAGE, "Run `make docs`."


def test_every_guarded_field_is_in_a_table():
    tables = PAGE[PAGE.index("## Queries") :]
    names = (
        each.removeprefix("Query.").removeprefix("Mutation.") for each in schema.guarded_fields
    )
    assert [name for name in names if f"`{name}`" not in tables] == []
