"""An administrator creates an account for a member of staff."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import MembershipRow, UserRow
from cohortgate.db.tables import users
from cohortgate.domain.accounts.administration import NameInput
from cohortgate.domain.accounts.email_enumeration import count_email_claim
from cohortgate.domain.accounts.enums import ModerationStatus
from cohortgate.domain.accounts.users import clean_details, details_of, insert_user
from cohortgate.domain.context import Context
from cohortgate.domain.mail.templates import check_mail_available
from cohortgate.domain.memberships import queue
from cohortgate.domain.memberships.contact import MembershipInput, clean_contact
from cohortgate.domain.memberships.moderation import apply_request
from cohortgate.domain.memberships.reads import ModerationKind, RequestRow, membership_by_id


@dataclass(frozen=True, kw_only=True)
class UserInput(NameInput):
    """A new member of staff."""

    username: Annotated[str, "Letters, digits, `.`, `_`, `-` and `+`. Unique in any letter case."]
    institution: Annotated[
        MembershipInput, "Their first membership. Its address and privacy become the account's."
    ]
    confidentiality: Annotated[
        bool, "The creator's statement that they accept confidentiality. It is no signature."
    ] = False


@dataclass(frozen=True, slots=True)
class CreatedUser:
    user: UserRow
    membership: MembershipRow
    request: RequestRow
    is_account_moderated: bool
    is_access_email_sent: bool


async def create_user(
    context: Context, grant: Grant, *, input: Annotated[UserInput, "The user."]
) -> CreatedUser:
    # The transaction waits, so that the attempt counter needs no second connection.
    before = replace(context, db=context.db.autocommit())
    problems, there = Problems().at("input"), input.institution
    input.check_given(problems)
    details = await clean_details(before, problems, details_of(input))
    in_membership = problems.at("institution")
    contact: dict[str, Any] = clean_contact(context, in_membership, there) | {
        "is_investigator": there.is_investigator
    }
    place = await queue.place_named(before, in_membership, there.code, there.name)
    is_approved = place.id is not None and grant.holds_at(place.id)
    if is_approved:
        await check_mail_available(before, in_membership.at("email"))
    problems.raise_any()
    # Only now, so that asking about a free e-mail address creates an account.
    if await count_email_claim(context, contact["email"]):
        in_membership.at("email").add(UserErrorCode.TAKEN, "This address cannot be used.")
        problems.raise_any()

    await lock_definitions_shared(context.db)
    details = replace(details, email=contact["email"], privacy=there.privacy)
    user = await insert_user(context, problems, details)
    await context.db.run(
        users.update()
        .where(users.c.id == user.id)
        .values(
            moderation_status=ModerationStatus.PENDING, confidentiality_stated=input.confidentiality
        )
    )
    request = await queue.ask_to_join(context, ModerationKind.ACCOUNT, user.id, place, contact)
    if is_approved:
        request = await apply_request(context, user, request, ModerationStatus.ACCEPTED)
    membership = await membership_by_id(context, request.membership_id)
    return CreatedUser(user, membership, request, not is_approved, is_approved)
