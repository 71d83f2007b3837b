from tests.access.case import mutation, nested, query
from tests.access.cast import ADMIN, ANYONE

CLIENT = '{name: "Lab", system: "https://lab.example.org/ids", scopes: ["consent:read"]}'
DISABLE = "clientDisable(id: $other_client)"

CASES = [
    query("clients { nodes { id } }", ADMIN, "$reading_client"),
    query("client(id: $reading_client) { id }", ADMIN, "$reading_client"),
    query("webhooks { nodes { id } }", ADMIN, "$webhook"),
    query("webhook(id: $webhook) { id }", ADMIN, "$webhook"),
    nested(
        "Webhook.deliveries",
        "webhook(id: $webhook) { deliveries { nodes { id } } }",
        ADMIN,
        "$delivery",
    ),
    mutation(f"clientCreate(input: {CLIENT})", ADMIN),
    mutation('clientUpdate(id: $reading_client, scopes: ["consent:write"])', ADMIN),
    mutation("clientSecretRotate(id: $reading_client)", ADMIN),
    mutation(DISABLE, ADMIN),
    mutation(
        "clientEnable(id: $other_client)", ADMIN, given=DISABLE, callers=ANYONE - {"other-client"}
    ),
    mutation("signingKeyRotate(revokeTokens: false)", ADMIN),
    mutation("webhookCreate(input: {url: $receiver})", ADMIN),
    mutation("webhookUpdate(id: $webhook, url: $receiver)", ADMIN),
    mutation("webhookSecretRotate(id: $webhook)", ADMIN),
    mutation("webhookDelete(id: $webhook)", ADMIN),
    mutation("webhookDeliveryReplay(id: $delivery)", ADMIN),
]
