"""Only `save_answers` writes answers and revisions, and only erasure also deletes them."""

import ast
import re
from pathlib import Path

import pytest

import cohortgate

SOURCE = Path(cohortgate.__file__).parent
TABLES = ("answers", "revisions")
READS = {"c", "columns", "alias", "select", "select_from"}
READS |= {"join", "outerjoin", "join_from", "outerjoin_from"}
WRITING_SQL = re.compile(
    r"\b(insert into|merge into|delete from|truncate|copy) (answers|revisions)\b"
    r"|\bupdate (answers|revisions) set\b",
    re.I,
)


def may_write(text):
    """Whether a module does anything with one of the tables but read from it."""
    nodes = list(ast.walk(ast.parse(text)))
    imported = {
        name.asname or name.name
        for node in nodes
        if isinstance(node, ast.ImportFrom) and "tables" in (node.module or "")
        for name in node.names
        if name.name in TABLES
    }
    for parent in nodes:
        use = parent.func if isinstance(parent, ast.Call) else parent
        for node in ast.iter_child_nodes(parent):
            is_table = (isinstance(node, ast.Name) and node.id in imported) or (
                isinstance(node, ast.Attribute)
                and node.attr in TABLES
                and ast.unparse(node.value).endswith("tables")
            )
            if is_table and getattr(use, "attr", None) not in READS:
                return True
    return bool(WRITING_SQL.search(" ".join(text.split())))


def test_no_other_module_writes_answers_or_revisions():
    modules = {x.relative_to(SOURCE).as_posix(): x for x in SOURCE.rglob("*.py")}
    writers = {
        name
        for name, path in modules.items()
        if not name.startswith("db/migrations/") and may_write(path.read_text("utf-8"))
    }

    assert writers == {"domain/responses/saving.py"}


@pytest.mark.parametrize(
    "code",
    [
        "answers.delete()",
        "sa.update(answers)",
        "db.insert_many(answers, rows)",
        "tables.revisions.insert()",
        "table = answers",
        "history.insert()",
        "db.command('UPDATE answers SET value = 1')",
    ],
)
def test_each_way_of_writing_is_found(code):
    imports = "from cohortgate.db.tables import answers, revisions as history\n"
    assert not may_write(imports + "sa.select(answers).join(history).where(answers.c.id == 1)")
    assert may_write(imports + code)
