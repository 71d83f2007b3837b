"""Prints docs/settings.md from the fields of `Settings`.

Usage: make settings
"""

from cohortgate.settings import PREFIX, Settings

INTRODUCTION = """\
# Settings

Each setting is an environment variable. An empty one counts as unset, and a command's flag wins
over it. A value that is not valid stops the command with one line that names the variable.
[operations.md](operations.md) shows them in use. `make settings` writes this page from
`src/cohortgate/settings.py`.
"""
LIMITS = """\
A request that passes a limit is refused with an error that names the variable. See
[api.md](api.md#limits).
"""


def default_of(field):
    if field.default_factory is not None or field.default in (None, ()):
        return ""
    return f"`{str(field.default).lower()}`"


def table(names):
    fields = Settings.model_fields
    rows = [
        f"| `{PREFIX}{name.upper()}` | {default_of(fields[name])} | {fields[name].description} |\n"
        for name in names
    ]
    return "| Variable | Default | Meaning |\n|---|---|---|\n" + "".join(rows)


def page():
    names = list(Settings.model_fields)
    first_limit = names.index("max_body_bytes")
    general, limits = table(names[:first_limit]), table(names[first_limit:])
    return "\n".join([INTRODUCTION, "## General\n", general, "## Limits\n", LIMITS, limits])


if __name__ == "__main__":
    print(page(), end="")
