"""Issues, checks and revokes clients' access tokens: JWTs as RFC 9068 describes them."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from uuid import UUID

import jwt
import sqlalchemy as sa

from cohortgate.access.principal import Credential
from cohortgate.core.errors import BadToken, Reason
from cohortgate.db.rows import ClientRow
from cohortgate.db.tables import client_tokens, clients, signing_keys
from cohortgate.domain.accounts.bearer import translating_token_errors
from cohortgate.domain.clients.signing_keys import ALGORITHM, current_key
from cohortgate.domain.context import Context


def issuer_of(context: Context) -> str:
    return context.settings.link("")


def _uuid(text: object) -> UUID | None:
    try:
        return UUID(text) if isinstance(text, str) else None
    except ValueError:
        return None


async def lock_client(context: Context, client_id: str | None) -> ClientRow | None:
    """Locked, so that no token is issued for a secret that is being replaced."""
    enabled = sa.select(clients).where(clients.c.id == _uuid(client_id), ~clients.c.is_disabled)
    return await context.db.first(enabled.with_for_update(read=True), ClientRow)


async def issue_token(context: Context, client_id: UUID, scopes: Sequence[str]) -> str:
    key, now = await current_key(context), datetime.now(UTC).replace(microsecond=0)
    expires_at = now + timedelta(seconds=context.settings.client_token_seconds)
    new = client_tokens.insert().values(
        client_id=client_id, signing_key_id=key.id, scopes=scopes, expires_at=expires_at
    )
    token_id = await context.db.value(new.returning(client_tokens.c.id))
    context.audit("client_token.issue", token_id, actor=client_id)
    claims = {
        "iss": issuer_of(context),
        "aud": issuer_of(context),
        "sub": str(client_id),
        "client_id": str(client_id),
        "scope": " ".join(scopes),
        "jti": str(token_id),
        "iat": now,
        "exp": expires_at,
    }
    return jwt.encode(claims, key.private, ALGORITHM, {"kid": str(key.id), "typ": "at+jwt"})


@lru_cache(maxsize=8)
def _public_key(jwk: str) -> jwt.PyJWK:
    return jwt.PyJWK.from_json(jwk)


async def checked_claims(context: Context, token: str) -> dict[str, str]:
    with translating_token_errors():
        named = signing_keys.c.id == _uuid(jwt.get_unverified_header(token).get("kid"))
        if (
            jwk := await context.db.value(sa.select(signing_keys.c.public_jwk).where(named))
        ) is None:
            raise BadToken(Reason.INVALID_SIGNATURE, "The token's key is not known.")
        return jwt.decode(
            token,
            _public_key(jwk),
            algorithms=[ALGORITHM],
            issuer=[issuer_of(context)],
            audience=issuer_of(context),
            options={"require": ["exp", "jti"], "verify_iat": False},
        )


async def credential_of_client_token(context: Context, token: str) -> Credential:
    return Credential("client_token", UUID((await checked_claims(context, token))["jti"]))


async def revoke_token(context: Context, client_id: UUID, token_id: UUID) -> None:
    await context.db.run(client_tokens.delete().filter_by(id=token_id, client_id=client_id))
    context.audit("client_token.revoke", token_id, actor=client_id)
