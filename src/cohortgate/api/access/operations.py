"""The only fields whose answers come from the schema itself."""

from collections.abc import Awaitable, Callable, Collection, Mapping
from typing import Annotated
from uuid import UUID

from cohortgate.access.explanation import Explanation, allowed_fields
from cohortgate.access.grant import USERS, Grant, Kind
from cohortgate.access.rule import SIGNED_IN
from cohortgate.api.access.types import AccessExplanation
from cohortgate.api.accounts.types import User
from cohortgate.api.declare import Query, extends, query, relation
from cohortgate.api.memberships.types import Membership
from cohortgate.api.schema import guarded_fields
from cohortgate.domain.accounts.rules import EXPLAIN_ACCESS
from cohortgate.domain.context import Context
from cohortgate.domain.directory.explaining import explain_access, field_named
from cohortgate.domain.memberships.rules import MEMBERSHIPS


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
    named = field_named(guarded_fields(), field, suggest=context.settings.introspection)
    return await explain_access(context, grant, named, object_id, user_id)


def _actions_on(kind: Kind) -> Callable[..., Awaitable[Mapping[UUID, list[str]]]]:
    async def load(context: Context, ids: Collection[UUID]) -> Mapping[UUID, list[str]]:
        fields = [
            each
            for each in guarded_fields().values()
            if each.rule.on and each.rule.on.id is kind.id and not each.rule.signed_in
        ]
        return await allowed_fields(context.db, fields, kind, context.principal, ids)

    return load


@extends(Query)
class AccessQueries:
    access_explain: AccessExplanation | None = query(
        "Whether somebody can use a field on an object, and through which privileges.",
        _explain,
        rule=EXPLAIN_ACCESS,
    )


@extends(User)
class UserActions:
    allowed_actions: list[str] | None = relation(
        "The fields that the caller may use on this user, such as `Mutation.userUpdate` and "
        "`User.documents`, so that a front end can hide the rest. It says nothing of whether they "
        "take part, so a listed change to a participant's account can still be refused.",
        _actions_on(USERS),
        rule=SIGNED_IN,
    )


@extends(Membership)
class MembershipActions:
    allowed_actions: list[str] | None = relation(
        "The fields that the caller may use on this membership, as `User.allowedActions`.",
        _actions_on(MEMBERSHIPS),
        rule=SIGNED_IN,
    )
