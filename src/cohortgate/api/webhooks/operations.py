from typing import Annotated
from uuid import UUID

from cohortgate.access.rule import ADMIN
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.webhooks.types import Webhook, WebhookDelivery
from cohortgate.domain.webhooks import deliveries, endpoints

_SECRET = Annotated[str, "The key of its signatures. It is shown only here."]


@extends(Query)
class WebhookQueries:
    webhooks: Connection[Webhook] | None = connection(
        "The webhooks, oldest first.", endpoints.list_webhooks, rule=ADMIN
    )
    webhook: Webhook | None = query("One webhook.", endpoints.find_webhook, rule=ADMIN)


@mutations
class WebhookMutations:
    webhook_create = mutation(
        "Adds a webhook.",
        endpoints.create_webhook,
        rule=ADMIN,
        webhook=Webhook,
        secret=_SECRET,
    )
    webhook_update = mutation(
        "Changes a webhook.", endpoints.update_webhook, rule=ADMIN, webhook=Webhook
    )
    webhook_secret_rotate = mutation(
        "Replaces a webhook's secret, also for what is still pending.",
        endpoints.rotate_secret,
        rule=ADMIN,
        webhook=Webhook,
        secret=_SECRET,
    )
    webhook_delete = mutation(
        "Removes a webhook with its log.", endpoints.delete_webhook, rule=ADMIN, deleted_id=UUID
    )
    webhook_delivery_replay = mutation(
        "Sends a message again, under the same `webhook-id`.",
        deliveries.replay,
        rule=ADMIN,
        delivery=WebhookDelivery,
    )
