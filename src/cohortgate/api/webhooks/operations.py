from typing import Annotated
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.webhooks.types import Webhook, WebhookDelivery
from cohortgate.domain.webhooks import deliveries, endpoints

_SECRET = Annotated[str, "The key of its signatures. It is shown only here."]


@strawberry.type
class Query:
    webhooks: Connection[Webhook] | None = strawberry.field(
        resolver=connection(endpoints.list_webhooks),
        description="The webhooks, oldest first.",
        extensions=[Guard(ADMIN)],
    )
    webhook: Webhook | None = strawberry.field(
        resolver=resolver_for(endpoints.find_webhook),
        description="One webhook.",
        extensions=[Guard(ADMIN)],
    )


@strawberry.type
class Mutation:
    webhook_create = strawberry.mutation(
        resolver=resolver_for(endpoints.create_webhook),
        description="Adds a webhook.",
        extensions=[Guard(ADMIN), Payload(webhook=Webhook, secret=_SECRET)],
    )
    webhook_update = strawberry.mutation(
        resolver=resolver_for(endpoints.update_webhook),
        description="Changes a webhook.",
        extensions=[Guard(ADMIN), Payload(webhook=Webhook)],
    )
    webhook_secret_rotate = strawberry.mutation(
        resolver=resolver_for(endpoints.rotate_secret),
        description="Replaces a webhook's secret, also for what is still pending.",
        extensions=[Guard(ADMIN), Payload(webhook=Webhook, secret=_SECRET)],
    )
    webhook_delete = strawberry.mutation(
        resolver=resolver_for(endpoints.delete_webhook),
        description="Removes a webhook with its log.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
    webhook_delivery_replay = strawberry.mutation(
        resolver=resolver_for(deliveries.replay),
        description="Sends a message again, under the same `webhook-id`.",
        extensions=[Guard(ADMIN), Payload(delivery=WebhookDelivery)],
    )
