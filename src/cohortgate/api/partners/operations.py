from typing import Annotated
from uuid import UUID

from cohortgate.access.rule import ADMIN
from cohortgate.api.consent.types import Consent
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.partners.types import Client
from cohortgate.domain.clients import accounts, signing_keys
from cohortgate.domain.consent.rules import CAPTURE_CONSENT, CHANGE_CONSENT
from cohortgate.domain.partners import capture, revoking
from cohortgate.integrations.messages import Channel

_CLIENT_SECRET = Annotated[str, "Its OAuth `client_secret`. It is shown only here."]


@extends(Query)
class PartnerQueries:
    clients: Connection[Client] | None = connection(
        "The partner services, oldest first.", accounts.list_clients, rule=ADMIN
    )
    client: Client | None = query("One partner service.", accounts.find_client, rule=ADMIN)


@mutations
class PartnerMutations:
    consent_capture = mutation(
        "Sends a patient a link at which to accept or decline. While a draft is open, this sends a "
        "new link for that draft, and the older link stops working.",
        capture.capture,
        rule=CAPTURE_CONSENT,
        consent=Annotated[Consent, "The draft."],
        channel=Annotated[Channel, "How the link is sent first."],
    )
    consent_revoke = mutation(
        "Ends an active consent, and tells the patient.",
        revoking.revoke,
        rule=CHANGE_CONSENT,
        consent=Consent,
    )
    consent_reenact = mutation(
        "Undoes a revocation, and tells the patient. It is refused once the period has ended, or "
        "the patient has withdrawn, declined or signed a consent of that type since.",
        revoking.reenact,
        rule=CHANGE_CONSENT,
        consent=Consent,
    )
    client_create = mutation(
        "Adds a partner service.",
        accounts.create_client,
        rule=ADMIN,
        client=Client,
        secret=_CLIENT_SECRET,
    )
    client_update = mutation("Changes a client.", accounts.update_client, rule=ADMIN, client=Client)
    client_secret_rotate = mutation(
        "Replaces a client's secret, and ends its tokens.",
        accounts.rotate_secret,
        rule=ADMIN,
        client=Client,
        secret=_CLIENT_SECRET,
    )
    client_disable = mutation(
        "Shuts a client out from its next request.",
        accounts.disable_client,
        rule=ADMIN,
        client=Client,
    )
    client_enable = mutation(
        "Lets a disabled client get tokens again.",
        accounts.enable_client,
        rule=ADMIN,
        client=Client,
    )
    signing_key_rotate = mutation(
        "Makes a new key for clients' tokens. The old one is published until its last token ends.",
        signing_keys.rotate_key,
        rule=ADMIN,
        key_id=Annotated[UUID, "The new key's `kid`."],
    )
