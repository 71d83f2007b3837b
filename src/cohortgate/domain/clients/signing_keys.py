"""The keys that sign clients' tokens. They are in the database, so every worker has them."""

import json
from typing import Annotated, Any, NamedTuple
from uuid import UUID, uuid4

import sqlalchemy as sa
from cryptography.fernet import InvalidToken
from cryptography.hazmat.primitives.asymmetric import ec
from jwt import PyJWK
from jwt.algorithms import ECAlgorithm

from cohortgate.db.locks import lock_name
from cohortgate.db.tables import client_tokens, signing_keys
from cohortgate.domain.context import Context

ALGORITHM = "ES256"

_key = signing_keys.c
_HAS_LIVE_TOKENS = sa.exists().where(
    client_tokens.c.signing_key_id == _key.id, client_tokens.c.expires_at > sa.func.now()
)


class SigningKey(NamedTuple):
    id: UUID
    private: PyJWK


async def _current(context: Context) -> SigningKey | None:
    row = await context.db.first(sa.select(signing_keys).where(_key.is_current))
    if row is None:
        return None
    try:
        return SigningKey(
            row.id, PyJWK.from_json(context.keys.decrypt(row.private_encrypted).decode())
        )
    except InvalidToken:
        # The registry's secret key has changed.
        return None


async def _replace(context: Context) -> SigningKey:
    key_id, private = uuid4(), ec.generate_private_key(ec.SECP256R1())
    public = ECAlgorithm.to_jwk(private.public_key(), as_dict=True)
    await context.db.run(signing_keys.update().where(_key.is_current).values(is_current=False))
    await context.db.run(
        signing_keys.insert().values(
            id=key_id,
            public_jwk=json.dumps(public | {"kid": str(key_id), "use": "sig", "alg": ALGORITHM}),
            private_encrypted=context.keys.encrypt(ECAlgorithm.to_jwk(private).encode()),
            is_current=True,
        )
    )
    context.audit("signing_key.create", key_id)
    return SigningKey(key_id, PyJWK.from_json(ECAlgorithm.to_jwk(private)))


async def current_key(context: Context) -> SigningKey:
    """Made when it is first needed."""
    await lock_name(context.db, "signing key")
    return await _current(context) or await _replace(context)


async def rotate_key(
    context: Context,
    *,
    revoke_tokens: Annotated[bool, "Also end every token that older keys have signed."] = False,
) -> UUID:
    await lock_name(context.db, "signing key")
    if revoke_tokens:
        await context.db.run(client_tokens.delete())
    return (await _replace(context)).id


async def public_keys(context: Context) -> list[Any]:
    """The current key, and older ones for as long as one of their tokens lasts."""
    listed = sa.select(_key.public_jwk).where(_key.is_current | _HAS_LIVE_TOKENS)
    return list(map(json.loads, await context.db.values(listed.order_by(_key.created_at.desc()))))
