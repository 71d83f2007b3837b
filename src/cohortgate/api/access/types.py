from uuid import UUID

import strawberry

from cohortgate.access.enums import AuthSource, Restriction, Safeguard, Scope
from cohortgate.api.declare import Personal, field, relation
from cohortgate.domain.directory.privileges import target_names


@strawberry.type(description="A privilege through which a row of a rule matched.")
class MatchingPrivilege:
    scope: Scope = field("Where it holds.")
    role: str = field("The role.")
    target_id: UUID | None = field("What it holds for. Null if it holds throughout its scope.")
    target_name: str | None = relation("The target's name.", target_names, "target_id")


@strawberry.type(description="One `@allow` row of a rule, and whether it gives the object.")
class AccessRow:
    scope: Scope = field("The row's scope.", "row.scope")
    role: str | None = field("Its role. `*` is any role in the scope.", "row.role")
    source: AuthSource | None = field("Where its target is looked for.", "row.source")
    restriction: Restriction | None = field("How it is narrowed.", "row.restriction")
    is_matched: bool = field("Whether it gives the user this object.")
    privileges: list[MatchingPrivilege] = field("The privileges through which it does.", size=5)


@strawberry.type(description="Why somebody can, or cannot, use a field on an object.")
class AccessExplanation(Personal):
    is_allowed: bool = field("The decision. A missing object gets the same as a hidden one.")
    object_kind: str | None = field(
        "What `objectId` names for this field, such as `user`. Null if it makes no difference.",
        lambda explanation: explanation.field.kind and explanation.field.kind.name,
    )
    is_open: bool = field("Whether `@public` or `@signedIn` admits them to the field's open part.")
    rows: list[AccessRow] = field("Each row of the rule, in the schema's order.", size=10)
    blocked_by: list[Safeguard] = field("The safeguards that refuse what a matching row gives.")
    coordinate: str = field("The field, such as `Query.users`.", "field.coordinate")
