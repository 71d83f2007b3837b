"""The only fields whose answers come from the schema itself."""

from collections.abc import Awaitable, Callable, Collection, Mapping
from typing import Annotated
from uuid import UUID

import strawberry

from cohortgate.access.explanation import Explanation, GuardedField, allowed_fields
from cohortgate.access.grant import USERS, Grant, Kind
from cohortgate.access.rule import SIGNED_IN
from cohortgate.api.access.types import AccessExplanation
from cohortgate.api.accounts.types import User
from cohortgate.api.common import Guard, extends, relation, resolver_for
from cohortgate.api.memberships.types import Membership
from cohortgate.domain.accounts.rules import EXPLAIN_ACCESS
from cohortgate.domain.context import Context
from cohortgate.domain.directory.explaining import explain_access, field_named
from cohortgate.domain.memberships.rules import MEMBERSHIPS


def _guarded_fields(context: Context) -> Mapping[str, GuardedField]:
    fields: Mapping[str, GuardedField] = context.state[strawberry.Schema].guarded_fields
    return fields


async def _explain(
    context: Context,
    grant: Grant,
    *,
    field: Annotated[str, "A field that has a rule, such as `User.email` or `passwordUpdate`."],
    object_id: Annotated[
        UUID | None,
        "The object, of the kind that `objectKind` names. For a membership, its user's id means "
        "any of theirs. Left out, the question is whether the field can be used at all.",
    ] = None,
    user_id: Annotated[UUID | None, "Who would use the field. By default, the caller."] = None,
) -> Explanation:
    named = field_named(_guarded_fields(context), field, suggest=context.settings.introspection)
    return await explain_access(context, grant, named, object_id, user_id)


def _actions_on(kind: Kind) -> Callable[..., Awaitable[Mapping[UUID, list[str]]]]:
    async def load(context: Context, ids: Collection[UUID]) -> Mapping[UUID, list[str]]:
        fields = [
            each
            for each in _guarded_fields(context).values()
            if each.rule.on and each.rule.on.id is kind.id and not each.rule.signed_in
        ]
        return await allowed_fields(context.db, fields, kind, context.principal, ids)

    return load


@strawberry.type
class Query:
    access_explain: AccessExplanation | None = strawberry.field(
        resolver=resolver_for(_explain),
        description="Whether somebody can use a field on an object, and through which privileges.",
        extensions=[Guard(EXPLAIN_ACCESS)],
    )


@extends(User)
class UserActions:
    allowed_actions: list[str] | None = strawberry.field(
        resolver=relation(_actions_on(USERS)),
        description="The fields that the caller may use on this user, such as "
        "`Mutation.userUpdate` and `User.documents`, so that a front end can hide the rest. It "
        "says nothing of whether they take part, so a listed change to an applicant's account "
        "can still be refused.",
        extensions=[Guard(SIGNED_IN)],
    )


@extends(Membership)
class MembershipActions:
    allowed_actions: list[str] | None = strawberry.field(
        resolver=relation(_actions_on(MEMBERSHIPS)),
        description="The fields that the caller may use on this membership, as "
        "`User.allowedActions`.",
        extensions=[Guard(SIGNED_IN)],
    )
