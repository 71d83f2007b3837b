from uuid import UUID

import strawberry

from cohortgate.access.enums import AuthSource, Restriction, Safeguard, Scope
from cohortgate.api.common import Personal, relation
from cohortgate.domain.directory.privileges import target_names


@strawberry.type(description="A privilege through which a row of a rule matched.")
class MatchingPrivilege:
    scope: Scope = strawberry.field(description="Where it holds.")
    role: str = strawberry.field(description="The role.")
    target_id: UUID | None = strawberry.field(
        description="What it holds for. Null if it holds throughout its scope."
    )
    target_name: str | None = strawberry.field(
        resolver=relation(target_names, "target_id"), description="The target's name."
    )


@strawberry.type(description="One `@allow` row of a rule, and whether it gives the object.")
class AccessRow:
    scope: Scope = strawberry.field(
        resolver=lambda root: root.row.scope, description="The row's scope."
    )
    role: str | None = strawberry.field(
        resolver=lambda root: root.row.role, description="Its role. `*` is any role in the scope."
    )
    source: AuthSource | None = strawberry.field(
        resolver=lambda root: root.row.source, description="Where its target is looked for."
    )
    restriction: Restriction | None = strawberry.field(
        resolver=lambda root: root.row.restriction, description="How it is narrowed."
    )
    is_matched: bool = strawberry.field(description="Whether it gives the user this object.")
    privileges: list[MatchingPrivilege] = strawberry.field(
        description="The privileges through which it does.", metadata={"size": 5}
    )


@strawberry.type(description="Why somebody can, or cannot, use a field on an object.")
class AccessExplanation(Personal):
    is_allowed: bool = strawberry.field(
        description="The decision. A missing object gets the same as a hidden one."
    )
    object_kind: str | None = strawberry.field(
        resolver=lambda root: root.field.kind and root.field.kind.name,
        description="What `objectId` names for this field, such as `user`. Null if it makes no "
        "difference.",
    )
    is_open: bool = strawberry.field(
        description="Whether `@public` or `@signedIn` admits them to the field's open part."
    )
    rows: list[AccessRow] = strawberry.field(
        description="Each row of the rule, in the schema's order.", metadata={"size": 10}
    )
    blocked_by: list[Safeguard] = strawberry.field(
        description="The safeguards that refuse what a matching row gives."
    )
    coordinate: str = strawberry.field(
        resolver=lambda root: root.field.coordinate, description="The field, such as `Query.users`."
    )
