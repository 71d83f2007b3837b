"""What follows when somebody else changes a way into an account: a mark, a mail and an entry."""

from enum import Enum
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.predicates import Condition
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import USER_COLUMNS, field_workers, last_seen, users, validated_emails
from cohortgate.domain.context import Context
from cohortgate.domain.languages.texts import Preferences
from cohortgate.domain.mail.addresses import email_differs
from cohortgate.domain.mail.templates import MailKind, mail_user
from cohortgate.domain.taking_part import has_answered_or_decided, has_withdrawn
from cohortgate.integrations.mail import can_send_mail


class Change(Enum):
    """Each has its action in the audit trail, and its mail."""

    PASSWORD = "credential.password", MailKind.PASSWORD_SET_BY_OTHER
    EMAIL = "credential.email", MailKind.EMAIL_CHANGED
    USERNAME = "credential.username", MailKind.SIGN_IN_CHANGED
    PHONE = "credential.phone", MailKind.SIGN_IN_CHANGED
    PROVIDER = "credential.provider", MailKind.SIGN_IN_CHANGED
    SECOND_FACTOR = "credential.second_factor", MailKind.SECOND_FACTOR_RESET


CHANGE_ACTIONS = tuple(change.value[0] for change in Change)


class _AccountRow(UserRow):
    email_set_by_other: bool
    former_email: str | None


_ACCOUNTS = sa.select(*USER_COLUMNS, users.c.email_set_by_other, users.c.former_email)


async def _account(context: Context, user_id: UUID) -> _AccountRow:
    return await context.db.one(_ACCOUNTS.where(users.c.id == user_id), _AccountRow)


async def _mail(
    context: Context,
    user: UserRow,
    kind: MailKind,
    *to: str | None,
    preferred: Preferences | None = None,
) -> None:
    """A registry can run without mail, so no change waits for a mail server."""
    if any(to) and await can_send_mail(context.db, context.settings):
        for address in filter(None, to):
            await mail_user(context, user, kind, preferred, to=address)


def _audit(context: Context, user_id: UUID, change: Change, by: UUID | None) -> None:
    # Whoever acts in the holder's name here may be anybody.
    actor_id = None if by == user_id else by
    context.trail.add("write", actor_id, change.value[0], objects=[user_id], subjects=[user_id])


async def report_change(context: Context, user_id: UUID, change: Change) -> None:
    """For a change by a caller who is not known to be the holder."""
    account = await _account(context, user_id)
    _audit(context, user_id, change, context.principal.id)
    await _mail(context, account, change.value[1], account.email, account.former_email)


def _takes_first_address() -> Condition:
    """Nobody has had the account in their hands, so staff enter an address or mend a typo."""
    user = users.c.id
    return sa.and_(
        ~users.c.email_set_by_other,
        users.c.password_hash.is_(None) | users.c.password_set_by_other,
        ~sa.exists().where(last_seen.c.user_id == user),
        ~sa.exists().where(field_workers.c.user_id == user),
        ~sa.exists().where(validated_emails.c.user_id == user),
        users.c.email.is_(None) | ~has_answered_or_decided(user),
        ~has_withdrawn(user),
    )


async def note_new_address(
    context: Context,
    user_id: UUID,
    email: str,
    by: UUID | None,
    preferred: Preferences | None = None,
) -> None:
    """Call it before the address is stored. `by` is None if the holder is known to have chosen it.

    The old address is told. One that somebody else chose never gives the holder's own password.
    """
    old = await _account(context, user_id)
    is_new = email_differs(email, old.email)
    own = old.former_email if old.email_set_by_other else old.email
    is_foreign = (
        by is not None
        and email_differs(email, own)
        and not await context.db.exists(users.c.id == user_id, _takes_first_address())
    )
    marks = {"email_set_by_other": is_foreign, "former_email": own if is_foreign else None}
    await context.db.run(users.update().where(users.c.id == user_id).values(marks))
    if is_new and by is not None:
        _audit(context, user_id, Change.EMAIL, by)
    if is_new:
        await _mail(
            context, old, MailKind.EMAIL_CHANGED, old.email, old.former_email, preferred=preferred
        )
