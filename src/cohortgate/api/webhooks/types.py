from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.declare import Connection, Personal, connection, field, relation
from cohortgate.api.partners.types import Client
from cohortgate.domain.clients.accounts import clients_by_id
from cohortgate.domain.inputs import Json
from cohortgate.domain.webhooks.deliveries import WebhookDeliveryStatus, list_deliveries


@strawberry.type(description="One message to one webhook, with its last try.")
class WebhookDelivery(Personal):
    id: UUID = field("The delivery's id.")
    message_id: str = field("Its `webhook-id` header.", lambda row: f"msg_{row.id.hex}")
    payload: Json = field("Its body.")
    status: WebhookDeliveryStatus = field("Where it stands.")
    attempts: int = field("How often it has been tried.")
    last_attempt_at: datetime | None = field("When it was last tried.")
    last_http_status: int | None = field("What the receiver answered then, if anything.")
    last_error: str | None = field("What went wrong then.")
    created_at: datetime = field("When it was queued.")


@strawberry.type(description="An address that is told of each change of a consent.")
class Webhook:
    id: UUID = field("The webhook's id.")
    url: str = field("Where messages are posted.")
    client: Client | None = relation(
        "Whose patients it is for. Null: all.", clients_by_id, "client_id"
    )
    is_disabled: bool = field("Whether its messages are logged as failed, and not sent.")
    created_at: datetime = field("When it was created.")
    deliveries: Connection[WebhookDelivery] | None = connection(
        "Its messages, newest first.", list_deliveries, "id", rule=ADMIN
    )
