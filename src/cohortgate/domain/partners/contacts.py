"""Chooses how to reach a patient, and writes to them."""

import math
from collections.abc import Sequence
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import enrollments, field_workers, institutions, links, users
from cohortgate.domain.context import Context
from cohortgate.domain.mail.addresses import clean_email
from cohortgate.domain.mail.templates import MailKind, render_template
from cohortgate.domain.phones import sms_number
from cohortgate.integrations.mail import can_send_mail
from cohortgate.integrations.messages import Channel, Recipient, queue_message
from cohortgate.integrations.sms import can_send_sms


def _is_from_provider(context: Context) -> sa.ColumnElement[bool]:
    return sa.and_(~links.c.is_partner, links.c.system.in_(list(context.provider_keys)))


async def has_sign_in(context: Context, user_id: UUID) -> bool:
    at_provider = sa.exists().where(links.c.user_id == users.c.id, _is_from_provider(context))
    by_phone = sa.exists().where(field_workers.c.user_id == users.c.id)
    own = (users.c.username.is_not(None), users.c.email.is_not(None), at_provider, by_phone)
    return await context.db.exists(users.c.id == user_id, sa.or_(*own))


def _recipient(point: dict[str, Any], region: str) -> Recipient | None:
    if point["system"] == "email":
        faults = Problems()
        address = clean_email(faults, point["value"].removeprefix("mailto:"))
        return None if faults else Recipient(Channel.EMAIL, address)
    number = sms_number(point["value"], region)
    return Recipient(Channel.SMS, number) if number else None


async def _points(
    context: Context, user: UserRow, from_any_partner: bool, partner: str | None
) -> list[dict[str, Any]]:
    if user.email is not None:
        # Whoever set it could sign with a link. A mere notice is sent `from_any_partner` too.
        is_foreign = await context.db.exists(users.c.id == user.id, users.c.email_set_by_other)
        return (
            []
            if is_foreign and not from_any_partner
            else [{"system": "email", "value": user.email}]
        )
    usable: sa.ColumnElement[bool]
    if await has_sign_in(context, user.id):
        # Whoever gets the link can sign, so a partner does not choose who that is.
        usable = _is_from_provider(context) & ~links.c.is_set_by_other
    elif partner is not None and not from_any_partner:
        usable = links.c.is_partner & (links.c.system == partner)
    else:
        usable = links.c.is_partner
    sent = sa.select(links.c.details).where(links.c.user_id == user.id, usable)
    found = await context.db.values(sent.order_by(links.c.synced_at.desc()))
    points = [point for details in found for point in details.get("telecom", ())]
    return sorted(points, key=lambda point: point.get("rank", math.inf))


async def recipients_for(
    context: Context,
    problems: Problems,
    user: UserRow,
    *,
    from_any_partner: bool = False,
    partner: str | None = None,
) -> list[Recipient]:
    """In the order in which to try them. If there is none, `problems` says why.

    `partner` is the system whose contacts may serve. By default it is the calling client's.
    """
    region, client = context.settings.phone_region, context.principal.client
    points = await _points(context, user, from_any_partner, client.system if client else partner)
    recipients = list(dict.fromkeys(filter(None, (_recipient(x, region) for x in points))))
    is_set = {
        Channel.EMAIL: await can_send_mail(context.db, context.settings),
        Channel.SMS: can_send_sms(context.settings),
    }
    usable = [each for each in recipients if is_set[each.channel]]
    if not recipients:
        message = (
            f"There is no usable e-mail address or phone number. "
            f"A number outside {region} needs its `+`."
        )
        problems.add(UserErrorCode.INVALID, message)
    elif not usable and recipients[0].channel is Channel.SMS:
        message = "No SMS can be sent: the registry has no SMS service set."
        problems.add(UserErrorCode.SMS_UNAVAILABLE, message)
    elif not usable:
        message = "No mail can be sent: the registry has no mail server set."
        problems.add(UserErrorCode.MAIL_UNAVAILABLE, message)
    return usable


async def _requester(context: Context, user_id: UUID) -> str:
    if (client := context.principal.client) is not None:
        return client.name
    site = sa.select(institutions.c.name).join(enrollments).where(enrollments.c.user_id == user_id)
    return await context.db.value(site) or "The registry"


async def notify(
    context: Context, user: UserRow, recipients: Sequence[Recipient], kind: MailKind, **values: str
) -> None:
    requester = await _requester(context, user.id)
    subject, body = await render_template(context, user, kind, None, requester=requester, **values)
    await queue_message(
        context.db, context.keys, user_id=user.id, ways=recipients, subject=subject, body=body
    )
