from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.common import Connection, Guard, Personal, connection, relation
from cohortgate.api.partners.types import Client
from cohortgate.domain.clients.accounts import clients_by_id
from cohortgate.domain.inputs import Json
from cohortgate.domain.webhooks.deliveries import WebhookDeliveryStatus, list_deliveries


@strawberry.type(description="One message to one webhook, with its last try.")
class WebhookDelivery(Personal):
    id: UUID = strawberry.field(description="The delivery's id.")
    message_id: str = strawberry.field(
        resolver=lambda root: f"msg_{root.id.hex}", description="Its `webhook-id` header."
    )
    payload: Json = strawberry.field(description="Its body.")
    status: WebhookDeliveryStatus = strawberry.field(description="Where it stands.")
    attempts: int = strawberry.field(description="How often it has been tried.")
    last_attempt_at: datetime | None = strawberry.field(description="When it was last tried.")
    last_http_status: int | None = strawberry.field(
        description="What the receiver answered then, if anything."
    )
    last_error: str | None = strawberry.field(description="What went wrong then.")
    created_at: datetime = strawberry.field(description="When it was queued.")


@strawberry.type(description="An address that is told of each change of a consent.")
class Webhook:
    id: UUID = strawberry.field(description="The webhook's id.")
    url: str = strawberry.field(description="Where messages are posted.")
    client: Client | None = strawberry.field(
        resolver=relation(clients_by_id, "client_id"),
        description="Whose patients it is for. Null: all.",
    )
    is_disabled: bool = strawberry.field(
        description="Whether its messages are logged as failed, and not sent."
    )
    created_at: datetime = strawberry.field(description="When it was created.")
    deliveries: Connection[WebhookDelivery] | None = strawberry.field(
        resolver=connection(list_deliveries, "id"),
        description="Its messages, newest first.",
        extensions=[Guard(ADMIN)],
    )
