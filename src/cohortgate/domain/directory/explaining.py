"""Explains a decision of access to somebody who asks about it."""

from collections.abc import Mapping
from difflib import get_close_matches
from uuid import UUID

from cohortgate.access.explanation import Explanation, GuardedField, explain
from cohortgate.access.grant import Grant
from cohortgate.access.principal import principal_of_user
from cohortgate.core.errors import UserErrorCode, rejected, restricted_sign_in
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import MAX_NAME


def field_named(
    fields: Mapping[str, GuardedField], name: str, *, suggest: bool = True
) -> GuardedField:
    """A root field can be named without its type."""
    name = name.strip()
    for coordinate in (name, f"Query.{name}", f"Mutation.{name}"):
        if coordinate in fields:
            return fields[coordinate]
    message = "No field of this name has a rule. Name one as in `User.email`."
    if suggest and (close := get_close_matches(name[:MAX_NAME], fields, 1, 0.5)):
        message += f" Did you mean `{close[0]}`?"
    raise rejected(UserErrorCode.NOT_FOUND, message, "field")


async def explain_access(
    context: Context,
    grant: Grant,
    field: GuardedField,
    object_id: UUID | None,
    user_id: UUID | None,
) -> Explanation:
    asker = caller = context.principal
    if user_id not in (None, asker.id):
        if asker.is_restricted:
            raise restricted_sign_in()
        await grant.require(context.db, user_id, "user_id")
        assert user_id is not None
        caller = await principal_of_user(context.db, user_id)
    others = [each for each in (object_id, user_id) if each is not None and each != asker.id]
    if others and (field.rule.participant_data or field.rule.token_scopes):
        # That somebody takes part, or is within reach, is a fact about them.
        context.trail.add("read", asker.id, "access.explain", objects=others)
    return await explain(context.db, field, caller, object_id, discreet=not asker.is_system_admin)
