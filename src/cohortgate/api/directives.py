"""Prints a rule. A directive enforces nothing: `Guard` reads the same rule for that."""

import strawberry
from strawberry.schema_directive import Location

from cohortgate.access.enums import AuthSource, Restriction, Safeguard, Scope
from cohortgate.access.rule import Rule

_ON_FIELDS = [Location.FIELD_DEFINITION]


@strawberry.schema_directive(
    locations=_ON_FIELDS,
    repeatable=True,
    description="One way to get this field. A caller gets the union of the rows that they match. "
    "Beside `@signedIn`, the rows say who gets more than the field's open part.",
)
class Allow:
    scope: Scope = strawberry.field(description="The scope of the privilege.")
    role: str | None = strawberry.field(
        default=strawberry.UNSET, description="Its role. `*` is any role in the scope."
    )
    source: AuthSource | None = strawberry.field(
        default=strawberry.UNSET, description="Where its target is looked for."
    )
    restriction: Restriction | None = strawberry.field(
        default=strawberry.UNSET, description="How the row is narrowed."
    )


@strawberry.schema_directive(locations=_ON_FIELDS, description="For any user who is signed in.")
class SignedIn:
    pass


@strawberry.schema_directive(locations=_ON_FIELDS, description="For anyone, signed in or not.")
class Public:
    pass


@strawberry.schema_directive(
    name="safeguard",
    locations=_ON_FIELDS,
    repeatable=True,
    description="A condition that narrows whatever the field's `@allow` rows give.",
)
class Safeguarded:
    that: Safeguard = strawberry.field(description="Which condition.")


@strawberry.schema_directive(
    locations=_ON_FIELDS,
    description="For a partner's OAuth token with any of these scopes, and only for that "
    "partner's own patients. Without it, such a token gets no more than a stranger does.",
)
class TokenScope:
    any_of: list[str] = strawberry.field(description="The scopes.")


def directives_of(rule: Rule | None) -> list[object]:
    if rule is None:
        return []
    unset = strawberry.UNSET
    rows = [
        Allow(
            scope=row.scope,
            role=row.role or unset,
            source=row.source or unset,
            restriction=row.restriction or unset,
        )
        for row in rule.rows
    ]
    open_to = [*([Public()] if rule.public else []), *([SignedIn()] if rule.signed_in else [])]
    partners = [TokenScope(any_of=list(rule.token_scopes))] if rule.token_scopes else []
    return [
        *open_to,
        *rows,
        *partners,
        *(Safeguarded(that=each) for each in rule.printed_safeguards),
    ]
