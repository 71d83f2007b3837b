"""Staff create, enroll, transfer and unenroll participants."""

import secrets
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.enums import Scope
from cohortgate.access.grant import Grant
from cohortgate.access.predicates import is_or_was_staff, is_taking_part
from cohortgate.access.principal import Privilege
from cohortgate.core.errors import Problems, UserErrorCode, forbidden, rejected
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import EnrollmentRow
from cohortgate.db.tables import consent_tokens, consents, enrollments, privileges, users
from cohortgate.domain.accounts.email_enumeration import count_email_claim
from cohortgate.domain.accounts.passwords import mail_password_link, revoke_other_credentials
from cohortgate.domain.accounts.users import clean_details, details_of, insert_user, lock_user
from cohortgate.domain.affiliations import leave_site
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import choose_site
from cohortgate.domain.directory.privileges import store_privilege
from cohortgate.domain.mail.templates import MailKind, check_mail_available
from cohortgate.domain.participants.invitations import close_invitations, invite
from cohortgate.domain.participants.reads import ParticipantId, participants_of_users
from cohortgate.domain.taking_part import has_answered_or_decided

# No 0, O, 1, I or L, since study ids are read aloud and copied by hand.
_STUDY_ID_LETTERS = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"

SiteId = Annotated[UUID | None, "The site to enroll at. By default the default site, if any."]


@dataclass(frozen=True, kw_only=True)
class ParticipantInput:
    """A new participant, who will set a password from an access mail."""

    username: Annotated[str, "Letters, digits, `.`, `_`, `-` and `+`. Unique in any letter case."]
    email: Annotated[str, "Their e-mail address. Once confirmed, unique in any letter case."]
    first_name: Annotated[str | None, "Their first name."] = None
    last_name: Annotated[str | None, "Their last name."] = None
    language: Annotated[str | None, "The code of the language that they prefer."] = None
    site_id: SiteId = None


@dataclass(frozen=True, slots=True)
class Enrolled:
    participant: EnrollmentRow | None
    is_invited: bool


def _study_id() -> str:
    # The prefix keeps a spreadsheet from reading it as a number.
    return "P-" + "".join(secrets.choice(_STUDY_ID_LETTERS) for _ in range(10))


async def enroll(
    context: Context, user_id: UUID, site_id: UUID | None, *, role: str | None = "participant"
) -> EnrollmentRow:
    new = insert(enrollments).values(user_id=user_id, site_id=site_id, study_id=_study_id())
    enrollment = await context.db.one(new.returning(enrollments), EnrollmentRow)
    await close_invitations(context, user_id)
    if role is not None:
        await store_privilege(context, user_id, Privilege(Scope.REGISTRY, role))
    context.audit("participant.enroll", enrollment.id, about=user_id)
    return enrollment


async def _permitted_site(
    context: Context, grant: Grant, problems: Problems, site_id: UUID | None
) -> UUID | None:
    await lock_definitions_shared(context.db)
    chosen = await choose_site(context, problems.at("site_id"), site_id)
    if not await grant.covers_site(context.db, site_id or chosen):
        raise forbidden("You can enroll participants only at a site that you coordinate.")
    return chosen


async def create_participant(
    context: Context, grant: Grant, *, input: Annotated[ParticipantInput, "The participant."]
) -> EnrollmentRow:
    await count_email_claim(context, input.email)
    problems = Problems().at("input")
    site_id = await _permitted_site(context, grant, problems, input.site_id)
    details = await clean_details(context, problems, details_of(input))
    await check_mail_available(context, problems.at("email"))
    problems.raise_any()
    user = await insert_user(context, problems, details)
    await mail_password_link(context, user, MailKind.ACCESS)
    return await enroll(context, user.id, site_id)


async def enroll_user(
    context: Context,
    grant: Grant,
    *,
    user_id: Annotated[UUID, "An existing user, other than the caller."],
    site_id: SiteId = None,
) -> Enrolled:
    if user_id == context.principal.id:
        raise forbidden("To take part yourself, use `participantJoin`.")
    problems = Problems()
    site_id = await _permitted_site(context, grant, problems, site_id)
    if (user := await lock_user(context, user_id)) is None:
        problems.at("user_id").not_found("user")
    elif await context.db.exists(users.c.id == user_id, is_or_was_staff(users.c.id)):
        problems.raise_any()
        await invite(context, user, site_id)
        return Enrolled(None, is_invited=True)
    elif await participants_of_users(context, [user_id]):
        if await grant.covers(context.db, user_id):
            problems.at("user_id").add(UserErrorCode.CONFLICT, "This user is enrolled already.")
        else:
            problems.at("user_id").not_found("user")
    problems.raise_any()
    await revoke_other_credentials(context, user_id)
    return Enrolled(await enroll(context, user_id, site_id), is_invited=False)


async def join(context: Context, *, site_id: SiteId = None) -> EnrollmentRow:
    """It leaves the account alone, since any change there could tell colleagues."""
    user_id, problems = context.principal.user_id, Problems()
    await lock_definitions_shared(context.db)
    await lock_user(context, user_id)
    site_id = await choose_site(context, problems.at("site_id"), site_id)
    if await participants_of_users(context, [user_id]):
        problems.add(UserErrorCode.CONFLICT, "You are enrolled already.")
    problems.raise_any()
    return await enroll(context, user_id, site_id)


async def unenroll_participant(context: Context, grant: Grant, *, id: ParticipantId) -> UUID:
    user_id = await context.db.value(sa.select(enrollments.c.user_id).filter_by(id=id))
    if user_id is not None:
        await lock_user(context, user_id)
    await grant.require(context.db, id, "id")
    if await context.db.exists(users.c.id == user_id, has_answered_or_decided(users.c.id)):
        message = "This participant has a response or a decided consent. They can withdraw."
        raise rejected(UserErrorCode.IN_USE, message, "id")
    requests = sa.select(consents.c.id).filter_by(user_id=user_id)
    await context.db.run(consent_tokens.delete().where(consent_tokens.c.consent_id.in_(requests)))
    await leave_site(context.db, id)
    await context.db.run(enrollments.delete().filter_by(id=id))
    roles = privileges.delete().filter_by(user_id=user_id).where(is_taking_part(privileges))
    for privilege_id in await context.db.values(roles.returning(privileges.c.id)):
        context.audit("privilege.revoke", privilege_id, about=user_id)
    context.audit("participant.unenroll", id, about=user_id)
    return id


async def transfer_participant(
    context: Context, *, id: ParticipantId, site_id: Annotated[UUID, "The new site."]
) -> EnrollmentRow:
    await lock_definitions_shared(context.db)
    problems = Problems()
    if not await context.db.exists(enrollments.c.id == id):
        problems.at("id").not_found("participant")
    await choose_site(context, problems.at("site_id"), site_id)
    problems.raise_any()
    await leave_site(context.db, id)
    update = enrollments.update().where(enrollments.c.id == id).values(site_id=site_id)
    enrollment = await context.db.one(update.returning(enrollments), EnrollmentRow)
    context.audit("participant.transfer", id, site_id, about=enrollment.user_id)
    return enrollment
