"""`cohortgate access`: why somebody can use a field, and who can."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any
from uuid import UUID

import typer
from rich import box
from rich.console import Console
from rich.table import Column, Table

from cohortgate.access import explanation as explaining
from cohortgate.access.enums import Scope
from cohortgate.access.explanation import Explanation, GuardedField
from cohortgate.access.principal import Privilege
from cohortgate.cli.options import AsJson, Data, command_group, principal_named, user_named
from cohortgate.cli.registry import change_registry
from cohortgate.core.errors import StartupError
from cohortgate.core.settings import Settings
from cohortgate.domain.accounts.users import full_name
from cohortgate.domain.context import Context
from cohortgate.domain.directory.explaining import field_named
from cohortgate.domain.directory.privileges import target_names

access = command_group("access", "Explain and review access.")

Field = Annotated[str, typer.Argument(help="A field with a rule: User.email, passwordUpdate.")]
Object = Annotated[
    str | None,
    typer.Option(
        "--object",
        metavar="ID",
        help="The object's id, or the username of whom it is about. Left out, the question is "
        "whether the field can be used at all.",
    ),
]
_PIPED_WIDTH = 400


def _field(name: str) -> GuardedField:
    # Importing the GraphQL layer would slow down the commands that do not need it.
    from cohortgate.api.schema import schema

    return field_named(schema.guarded_fields, name)


async def _object_id(context: Context, field: GuardedField, given: str | None) -> UUID | None:
    if given is None or (kind := field.kind) is None:
        return None
    try:
        found = await explaining.existing(context.db, kind, UUID(given))
    except ValueError:
        if kind.user is None:
            raise StartupError(f"Give --object as the id of the {kind.name}.") from None
        found = await explaining.existing(context.db, kind, (await user_named(context, given)).id)
    if not found:
        raise StartupError(f"{field.coordinate} is about a {kind.name}, and {given!r} names none.")
    if len(found) > 1:
        raise StartupError(f"Name one {kind.name} by its id: {', '.join(map(str, found))}.")
    return found[0]


def _in_words(privilege: Privilege, names: Mapping[UUID, str]) -> str:
    scope, role, target = privilege
    if target is None:
        return f"{scope.name} {role}"
    place = "for their own" if scope is Scope.FIELD else f"at {names.get(target, target)}"
    return f"{scope.name} {role} {place}"


async def _rows(context: Context, explanation: Explanation) -> list[dict[str, Any]]:
    held = (privilege for verdict in explanation.rows for privilege in verdict.privileges)
    targets = {privilege.target_id for privilege in held if privilege.target_id}
    names = await target_names(context, targets) if targets else {}
    return [
        {
            "row": str(verdict.row),
            "matched": verdict.is_matched,
            "through": [_in_words(privilege, names) for privilege in verdict.privileges],
        }
        for verdict in explanation.rows
    ]


def _print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    columns = (Column(heading, overflow="fold") for heading in headings)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else _PIPED_WIDTH
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


def _open_part(field: GuardedField) -> str:
    return "anyone" if field.rule.public else "anyone signed in"


def _warn_of_unstored_roles(settings: Settings, field: GuardedField) -> None:
    if settings.oidc_providers and any(row.scope is Scope.REGISTRY for row in field.rule.rows):
        warning = "Roles in an identity provider's tokens are never stored, so they are left out."
        print(f"cohortgate: {warning}", file=sys.stderr)


@access.command()
def explain(
    field: Field,
    user: Annotated[str, typer.Option(metavar="USERNAME", help="Who would use the field.")],
    object_name: Object = None,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Show each row of a field's rule, and whether it gives a user an object."""
    guarded = _field(field)

    async def decide(context: Context) -> tuple[bool, Explanation, list[dict[str, Any]]]:
        caller = await principal_named(context, user)
        object_id = await _object_id(context, guarded, object_name)
        found = await explaining.explain(context.db, guarded, caller, object_id, discreet=False)
        _warn_of_unstored_roles(context.settings, guarded)
        return caller.id is None, found, await _rows(context, found)

    is_inactive, found, rows = change_registry(data, decide)
    if as_json:
        blocked = [each.name for each in found.blocked_by]
        verdict = {"allowed": found.is_allowed, "rows": rows, "blocked_by": blocked}
        print(json.dumps(verdict, indent=2))
        return
    on = f" on {object_name}" if object_name and guarded.kind else ""
    print(f"{'Allowed' if found.is_allowed else 'Refused'}: {user} uses {guarded.coordinate}{on}.")
    if is_inactive:
        print("The account is inactive, so it counts as an anonymous caller.")
    if found.is_open:
        print(f"It is open to {_open_part(guarded)}." + " The rows give more." * bool(rows))
    if rows:
        cells = ((x["row"], "yes" if x["matched"] else "no", "; ".join(x["through"])) for x in rows)
        _print_table(("Row", "Matched", "Through"), cells)
    for safeguard in found.blocked_by:
        print(f"Blocked by {safeguard.name}: {safeguard.description}")


@access.command()
def who(
    field: Field, object_name: Object = None, as_json: AsJson = False, data: Data = None
) -> None:
    """List every account and partner that can use a field on an object, and why."""
    guarded = _field(field)

    async def review(context: Context) -> list[dict[str, Any]]:
        object_id, people = await _object_id(context, guarded, object_name), []
        reasons: dict[int, list[str]] = {}
        async for user, found in explaining.everyone_allowed(context.db, guarded, object_id):
            if id(found) not in reasons:
                matched = [row for row in await _rows(context, found) if row["matched"]]
                ways = (way for row in matched for way in row["through"] or [row["row"]])
                reasons[id(found)] = list(dict.fromkeys(ways)) or [_open_part(guarded)]
            person = {"id": str(user.id), "username": user.username, "name": full_name(user)}
            people.append(person | {"through": reasons[id(found)]})
        people.sort(key=lambda person: person["username"] or "")
        for client in await explaining.clients_allowed(context.db, guarded, object_id):
            scopes = sorted(client.scopes.intersection(guarded.rule.token_scopes))
            partner = {"id": str(client.id), "username": None, "name": client.name}
            people.append(partner | {"through": [f"client with {each}" for each in scopes]})
        _warn_of_unstored_roles(context.settings, guarded)
        return people

    people = change_registry(data, review)
    if as_json:
        print(json.dumps({"callers": people}, indent=2))
        return
    on = f" on {object_name}" if object_name and guarded.kind else ""
    print(f"Accounts that can use {guarded.coordinate}{on}: {len(people)}.")
    if guarded.rule.public:
        print("So can anyone who is not signed in.")
    cells = ((x["username"] or x["id"], x["name"], "; ".join(x["through"])) for x in people)
    _print_table(("Username", "Name", "Through"), cells)
