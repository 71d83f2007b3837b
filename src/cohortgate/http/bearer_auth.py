"""Finds the caller behind a bearer token: a sign-in's, a client's or a provider's."""

import jwt

from cohortgate.access.principal import Credential, principal_of
from cohortgate.core.errors import BadToken, Reason
from cohortgate.domain import guard
from cohortgate.domain.accounts.bearer import translating_token_errors
from cohortgate.domain.accounts.last_seen import record_last_seen
from cohortgate.domain.accounts.sign_ins import credential_of_sign_in, is_sign_in_token
from cohortgate.domain.clients.tokens import credential_of_client_token, issuer_of
from cohortgate.domain.context import Context
from cohortgate.domain.identity_providers import accounts as provider_accounts
from cohortgate.domain.identity_providers.claims import checked_claims

_ENDED = {
    "sign_in": (Reason.TOKEN_EXPIRED, "The token's sign-in has ended."),
    "client_token": (Reason.TOKEN_EXPIRED, "The token has been revoked."),
    "provider_user": (Reason.NOT_FOUND, "The token names no open account."),
}


async def _credential(context: Context, token: str) -> Credential:
    if is_sign_in_token(token):
        return credential_of_sign_in(context, token)
    # The issuer only chooses the keys. Whoever holds those checks it again.
    with translating_token_errors():
        issuer = jwt.decode(token, options={"verify_signature": False}).get("iss")
    if issuer == issuer_of(context):
        return await credential_of_client_token(context, token)
    if not isinstance(issuer, str) or issuer not in context.provider_keys:
        raise BadToken(Reason.INVALID_SIGNATURE, "The token's issuer is not trusted.")
    claims = await checked_claims(context.provider_keys[issuer], token)
    if (account := await provider_accounts.known_account(context, claims)) is None:
        async with guard.transaction(context):
            account = await provider_accounts.store_account(context, claims)
    return await provider_accounts.credential_of_claims(context, claims, account)


async def authenticate_token(context: Context, token: str) -> None:
    """Sets `context.principal`, or raises BadToken."""
    credential = await _credential(context, token)
    context.principal = caller = await principal_of(context.db, credential)
    if caller.credential is None:
        raise BadToken(*_ENDED[credential.kind])
    if caller.user is not None and not caller.user.was_just_seen:
        await record_last_seen(context.db.autocommit(), caller.user_id)
