"""Queues, sends, logs and replays webhooks."""

from datetime import UTC, datetime, timedelta
from typing import Annotated
from uuid import UUID

import orjson
import sqlalchemy as sa

from cohortgate.access.conditions import is_open_to_partner
from cohortgate.access.enums import CONSENT_READ
from cohortgate.access.predicates import is_patient_of
from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import UserErrorCode, not_found, rejected
from cohortgate.db.filters import equal
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ConsentRow, Row
from cohortgate.db.tables import (
    CLOCK,
    clients,
    consent_types,
    consents,
    users,
    webhook_deliveries,
    webhooks,
)
from cohortgate.domain.context import Context
from cohortgate.integrations.jobs import Delayed, Payload, enqueue
from cohortgate.integrations.webhooks import Outcome, post_webhook
from cohortgate.integrations.worker import LONGEST_WAIT_SECONDS

WEBHOOK_JOB = "webhook"

_TRIED_FOR = timedelta(days=2)
_GONE = 410


class WebhookDeliveryStatus(DescribedEnum):
    """Where one webhook message stands."""

    PENDING = "pending", "It waits for its first try, or for its next."
    DELIVERED = "delivered", "The receiver answered with a 2xx status."
    FAILED = "failed", "It is not tried again, unless it is replayed."


_delivery = webhook_deliveries.c
_WITH_CLIENTS = webhooks.outerjoin(clients)
_IS_PATIENT = is_patient_of(clients.c.system, consents.c.user_id)
_IS_OPEN = is_open_to_partner(consents.c.id, clients.c.system)
_CONCERNS = sa.or_(webhooks.c.client_id.is_(None), _IS_PATIENT & _IS_OPEN)
_RECEIVERS = (
    sa.select(webhooks.c.id)
    .select_from(_WITH_CLIENTS.join(consents, consents.c.id == sa.bindparam("consent_id")))
    .join(consent_types, consent_types.c.id == consents.c.consent_type_id)
    .where(_CONCERNS, ~consent_types.c.is_confidentiality_agreement)
    .with_for_update(read=True, key_share=True, of=webhooks)
)
# The link is gone by then, and the partner must still learn that the consent has ended.
_IS_ERASED = sa.exists().where(users.c.id == consents.c.user_id, users.c.erased_at.is_not(None))
_MAY_RECEIVE = sa.or_(
    webhooks.c.client_id.is_(None),
    sa.and_(
        ~clients.c.is_disabled,
        sa.literal(CONSENT_READ) == sa.any_(clients.c.scopes),
        _IS_PATIENT | _IS_ERASED,
        _IS_OPEN,
    ),
)
_TO_SEND = (
    sa.select(webhooks, _delivery.payload, _delivery.attempts, _MAY_RECEIVE.label("may_receive"))
    .select_from(
        _WITH_CLIENTS.join(webhook_deliveries).join(consents, consents.c.id == _delivery.consent_id)
    )
    .where(_delivery.id == sa.bindparam("id"), _delivery.status == WebhookDeliveryStatus.PENDING)
)


async def _queue(context: Context, delivery_id: UUID) -> None:
    payload = {"id": str(delivery_id), "until": (datetime.now(UTC) + _TRIED_FOR).isoformat()}
    await enqueue(context.db, context.keys, WEBHOOK_JOB, payload, is_urgent=False)


async def announce(
    context: Context, consent: ConsentRow, event: str, occurred_at: datetime
) -> None:
    data = {
        "consentId": str(consent.id),
        "consentTypeId": str(consent.consent_type_id),
        "status": consent.status,
    }
    new = webhook_deliveries.insert().values(
        consent_id=consent.id,
        payload={"type": f"consent.{event}", "timestamp": occurred_at.isoformat(), "data": data},
        status=WebhookDeliveryStatus.PENDING,
        attempts=0,
    )
    receivers = _RECEIVERS
    if event == "requested" and (asking := context.principal.client) is not None:
        # Another partner that has asked for the same draft is not told of this request.
        receivers = receivers.where((clients.c.system == asking.system).is_not(False))
    for webhook_id in await context.db.values(receivers, consent_id=consent.id):
        statement = new.values(webhook_id=webhook_id).returning(_delivery.id)
        await _queue(context, await context.db.value(statement))


async def give_up_outdated(context: Context, user_id: UUID, consent_id: UUID | None = None) -> None:
    """What was waiting at a backup would reach a partner after the news of a later act."""
    own = sa.select(consents.c.id).where(
        *equal((consents.c.user_id, user_id), (consents.c.id, consent_id))
    )
    await context.db.run(
        webhook_deliveries.update()
        .where(
            _delivery.consent_id.in_(own),
            _delivery.status == WebhookDeliveryStatus.PENDING,
            _delivery.payload["data"]["status"].astext.in_(("draft", "active")),
        )
        .values(status=WebhookDeliveryStatus.FAILED, last_error="The consent has ended since.")
    )


def _is_time_up(job: Payload, attempts: int) -> bool:
    """The attempts must agree with the clock, which can jump ahead."""
    has_had_enough = timedelta(seconds=attempts * LONGEST_WAIT_SECONDS) >= _TRIED_FOR
    return has_had_enough and datetime.now(UTC) > datetime.fromisoformat(job["until"])


async def deliver(context: Context, job: Payload) -> None:
    """The log of deliveries is its own record, so a try needs no audit entry."""
    db, delivery_id = context.db.autocommit(), UUID(job["id"])
    if (webhook := await db.first(_TO_SEND, id=delivery_id)) is None:
        return
    if is_blocked := webhook.is_disabled or not webhook.may_receive:
        outcome = Outcome(error="The webhook is disabled, or its client may not read this consent.")
    else:
        outcome = await post_webhook(
            webhook.url,
            context.keys.decrypt(webhook.secret_encrypted).decode(),
            f"msg_{delivery_id.hex}",
            orjson.dumps(webhook.payload),
            context.settings.webhook_private_networks,
        )
    if outcome.error is None:
        status = WebhookDeliveryStatus.DELIVERED
    elif is_blocked or outcome.http_status == _GONE or _is_time_up(job, webhook.attempts + 1):
        status = WebhookDeliveryStatus.FAILED
    else:
        status = WebhookDeliveryStatus.PENDING
    # A replay can run beside a retry, and one's failure must not undo the other's success.
    await db.run(
        webhook_deliveries.update()
        .where(_delivery.id == delivery_id, _delivery.status != WebhookDeliveryStatus.DELIVERED)
        .values(
            status=status,
            attempts=_delivery.attempts + int(not is_blocked),
            last_attempt_at=CLOCK,
            last_http_status=outcome.http_status,
            last_error=outcome.error,
        )
    )
    if status is WebhookDeliveryStatus.PENDING:
        raise Delayed(outcome.error)


def list_deliveries(
    _context: Context,
    *,
    status: Annotated[WebhookDeliveryStatus | None, "Only those with this status."] = None,
) -> Listing:
    statement = sa.select(webhook_deliveries).where(*equal((_delivery.status, status)))
    order = (_delivery.created_at, _delivery.id)
    return Listing(statement, order, descending=True, parent=_delivery.webhook_id)


async def replay(context: Context, *, id: Annotated[UUID, "The delivery's id."]) -> Row:
    update = (
        webhook_deliveries.update()
        .where(_delivery.id == id)
        .values(status=WebhookDeliveryStatus.PENDING)
    )
    if (delivery := await context.db.first(update.returning(webhook_deliveries))) is None:
        raise not_found("delivery", "id")
    if await context.db.exists(webhooks.c.id == delivery.webhook_id, webhooks.c.is_disabled):
        raise rejected(UserErrorCode.CONFLICT, "Enable the webhook first.", "id")
    await _queue(context, id)
    context.audit("webhook_delivery.replay", id)
    return delivery
