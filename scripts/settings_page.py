"""Prints docs/operator/settings.md from the groups of `Settings`.

Usage: make docs
"""

import ast
import inspect
import re
from itertools import pairwise

from cohortgate.core.settings import PREFIX, Settings

INTRODUCTION = """\
# Settings

Each setting is an environment variable. An empty one counts as unset, and a command's flag wins
over it. A value that is not valid stops the command with one line that names the variable.
`make docs` writes this page from `src/cohortgate/core/settings/`.
"""


def default_of(field):
    if field.default_factory is not None or field.default in (None, ()):
        return ""
    return f"`{str(field.default).lower()}`"


def meanings_in(group):
    """The docstring below each field. Pydantic could read them too, but at every start."""
    statements = ast.parse(inspect.getsource(group)).body[0].body
    return {
        field.target.id: " ".join(below.value.value.split())
        for field, below in pairwise(statements)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def section(group):
    title = (
        re.sub(r"(?<=.)[A-Z]", r" \g<0>", group.__name__).capitalize().replace("Sign in", "Sign-in")
    )
    meanings = meanings_in(group)
    rows = [
        f"| `{PREFIX}{name.upper()}` | {default_of(field)} | {meanings[name]} |\n"
        for name, field in group.model_fields.items()
    ]
    table = "| Variable | Default | Meaning |\n|---|---|---|\n" + "".join(rows)
    return f"## {title}\n\n{group.__doc__}\n\n{table}"


def page():
    groups = [group for group in Settings.__bases__ if group.model_fields]
    return "\n".join([INTRODUCTION, *map(section, groups)])


if __name__ == "__main__":
    print(page(), end="")
