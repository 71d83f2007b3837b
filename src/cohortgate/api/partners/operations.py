from typing import Annotated
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.consent.types import Consent
from cohortgate.api.partners.types import Client
from cohortgate.domain.clients import accounts, signing_keys
from cohortgate.domain.consent.rules import CAPTURE_CONSENT, CHANGE_CONSENT, SEND_CONSENT_LINK
from cohortgate.domain.partners import capture, link_sending, revoking
from cohortgate.integrations.messages import Channel

_CHANNEL = Annotated[Channel, "How the link is sent first."]
_CLIENT_SECRET = Annotated[str, "Its OAuth `client_secret`. It is shown only here."]


@strawberry.type
class Query:
    clients: Connection[Client] | None = strawberry.field(
        resolver=connection(accounts.list_clients),
        description="The partner services, oldest first.",
        extensions=[Guard(ADMIN)],
    )
    client: Client | None = strawberry.field(
        resolver=resolver_for(accounts.find_client),
        description="One partner service.",
        extensions=[Guard(ADMIN)],
    )


@strawberry.type
class Mutation:
    consent_capture = strawberry.mutation(
        resolver=resolver_for(capture.capture),
        description="Sends a patient a link at which to accept or decline. While a draft is open, "
        "this sends a new link for that draft, and the older link stops working.",
        extensions=[
            Guard(CAPTURE_CONSENT),
            Payload(
                consent=Annotated[Consent, "The draft."],
                channel=_CHANNEL,
            ),
        ],
    )
    consent_link_send = strawberry.mutation(
        resolver=resolver_for(link_sending.send_new_link),
        description="Sends a new link for a consent that was asked for by link, to where the "
        "patient is reached now. The older link stops working, and the consent stays as it is.",
        extensions=[Guard(SEND_CONSENT_LINK), Payload(channel=_CHANNEL)],
    )
    consent_revoke = strawberry.mutation(
        resolver=resolver_for(revoking.revoke),
        description="Ends an active consent, and tells the patient.",
        extensions=[Guard(CHANGE_CONSENT), Payload(consent=Consent)],
    )
    consent_reenact = strawberry.mutation(
        resolver=resolver_for(revoking.reenact),
        description="Undoes a revocation, and tells the patient. It is refused once the period "
        "has ended, or the patient has withdrawn, declined or signed a consent of that type since. "
        "A partner undoes only its own.",
        extensions=[Guard(CHANGE_CONSENT), Payload(consent=Consent)],
    )
    client_create = strawberry.mutation(
        resolver=resolver_for(accounts.create_client),
        description="Adds a partner service.",
        extensions=[Guard(ADMIN), Payload(client=Client, secret=_CLIENT_SECRET)],
    )
    client_update = strawberry.mutation(
        resolver=resolver_for(accounts.update_client),
        description="Changes a client.",
        extensions=[Guard(ADMIN), Payload(client=Client)],
    )
    client_secret_rotate = strawberry.mutation(
        resolver=resolver_for(accounts.rotate_secret),
        description="Replaces a client's secret, and ends its tokens.",
        extensions=[Guard(ADMIN), Payload(client=Client, secret=_CLIENT_SECRET)],
    )
    client_disable = strawberry.mutation(
        resolver=resolver_for(accounts.disable_client),
        description="Shuts a client out from its next request.",
        extensions=[Guard(ADMIN), Payload(client=Client)],
    )
    client_enable = strawberry.mutation(
        resolver=resolver_for(accounts.enable_client),
        description="Lets a disabled client get tokens again.",
        extensions=[Guard(ADMIN), Payload(client=Client)],
    )
    signing_key_rotate = strawberry.mutation(
        resolver=resolver_for(signing_keys.rotate_key),
        description="Makes a new key for clients' tokens. The old one is published until its last "
        "token ends.",
        extensions=[Guard(ADMIN), Payload(key_id=Annotated[UUID, "The new key's `kid`."])],
    )
