"""Writes the tables at the end of docs/data-manager/access.md from the rules. The prose is kept.

Usage: make docs
"""

import sys
from collections import defaultdict
from pathlib import Path

from cohortgate.access.enums import ROLES, AuthSource, Restriction, Safeguard, Scope
from cohortgate.api.schema import schema

PAGE = Path(__file__).parents[1] / "docs/data-manager/access.md"
MARK = "<!-- `make docs` writes everything below from the rules. -->\n"


def table(heading, columns, rows):
    lines = [f"| {' | '.join(row)} |\n" for row in (columns, *rows)]
    lines.insert(1, "|---" * len(columns) + "|\n")
    return f"\n## {heading}\n\n" + "".join(lines)


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def terms(heading, vocabulary):
    rows = [(f"`{term.name}`", term.description) for term in vocabulary]
    return table(heading, ("Name", "Meaning"), rows)


def who(rule):
    ways = [str(row).replace("*", "(any role)") for row in rule.rows]
    if rule.public or rule.signed_in:
        everyone = "Anyone" if rule.public else "Anyone signed in"
        ways = [f"{everyone}. These get more:", *ways] if ways else [everyone]
    ways += (f"A client with `{scope}`" for scope in rule.token_scopes)
    return "<br>".join(ways)


def rules(heading, belongs):
    """Fields with the same policy share a row."""
    fields = defaultdict(list)
    for coordinate, field in schema.guarded_fields.items():
        if belongs(coordinate.partition(".")[0]):
            policy = (who(field.rule), code(each.name for each in field.rule.printed_safeguards))
            fields[policy].append(coordinate.removeprefix("Query.").removeprefix("Mutation."))
    rows = [(code(names), *policy) for policy, names in fields.items()]
    return table(heading, ("Fields", "Who", "Safeguards"), rows)


def tables():
    scopes = [(f"`{each.name}`", each.description, code(ROLES.get(each, ()))) for each in Scope]
    return "".join(
        [
            table("Scopes and roles", ("Scope", "Where it holds", "Roles"), scopes),
            terms("Sources", AuthSource),
            terms("Restrictions", Restriction),
            terms("Safeguards", Safeguard),
            rules("Queries", lambda parent: parent == "Query"),
            rules("Fields of objects", lambda parent: parent not in ("Query", "Mutation")),
            rules("Mutations", lambda parent: parent == "Mutation"),
        ]
    )


def rewrite(path):
    prose, mark, _ = path.read_text("utf-8").partition(MARK)
    if not mark:
        sys.exit(f"{path} lacks the line {MARK.strip()}")
    path.write_text(prose + mark + tables(), "utf-8")


if __name__ == "__main__":
    rewrite(Path(sys.argv[1]) if sys.argv[1:] else PAGE)
