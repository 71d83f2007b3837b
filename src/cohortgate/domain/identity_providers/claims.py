"""Checks a provider's token, and reads its claims."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jwt

from cohortgate.core.errors import BadToken, Reason
from cohortgate.core.settings.identity_providers import Provider
from cohortgate.domain.accounts.bearer import translating_token_errors
from cohortgate.domain.directory.links import MAX_PART
from cohortgate.integrations.jwks import ProviderKeys

_CLOCK_SLACK_SECONDS = 60


@dataclass(frozen=True, slots=True)
class Claims:
    provider: Provider
    members: Mapping[str, Any]

    @property
    def subject(self) -> str:
        return str(self.members["sub"])

    @property
    def roles(self) -> set[str]:
        found = _at(self.members, self.provider.roles_claim)
        listed = found.replace(",", " ").split() if isinstance(found, str) else found
        if not isinstance(listed, list):
            return set()
        return {role.strip().lower() for role in listed if isinstance(role, str)}

    @property
    def shows_second_factor(self) -> bool:
        """In the words of RFC 8176."""
        methods = self.members.get("amr")
        return isinstance(methods, list) and "mfa" in methods

    def text(self, path: str) -> str | None:
        found = _at(self.members, path)
        return found if isinstance(found, str) and found.isprintable() and found.strip() else None


def _at(value: object, path: str) -> object:
    """A claim's own name can hold dots too, as in `https://example.org/app.roles`."""
    if not isinstance(value, Mapping):
        return None
    if path in value:
        return value[path]
    below = (
        _at(part, path[len(key) + 1 :]) for key, part in value.items() if path.startswith(f"{key}.")
    )
    return next((found for found in below if found is not None), None)


def _decoded(token: str, key: jwt.PyJWK, provider: Provider) -> dict[str, Any] | None:
    try:
        return jwt.decode(
            token,
            key,
            algorithms=list(provider.algorithms),
            issuer=[provider.issuer],
            audience=provider.audience,
            options={
                "require": ["exp", "iss", "aud", "sub"],
                "verify_iat": False,
                "verify_nbf": False,
                "enforce_minimum_key_length": True,
            },
        )
    except (jwt.InvalidSignatureError, jwt.InvalidKeyError):
        return None


async def checked_claims(keys: ProviderKeys, token: str) -> Claims:
    """Only keys that the provider lists count, never one that the token brings or points to."""
    with translating_token_errors():
        header = jwt.get_unverified_header(token)
        is_listed = header.get("alg") in keys.provider.algorithms
        candidates = await keys.matching(header.get("kid"), header["alg"]) if is_listed else []
        members = next(
            filter(None, (_decoded(token, key, keys.provider) for key in candidates)), None
        )
    if members is None:
        raise BadToken(Reason.INVALID_SIGNATURE, "The token's signature is not valid.")
    start, subject = members.get("nbf", 0), members["sub"]
    if not isinstance(start, int | float) or start > time.time() + _CLOCK_SLACK_SECONDS:
        raise BadToken(Reason.TOKEN_EXPIRED, "The token is not valid yet.")
    if not (isinstance(subject, str) and 0 < len(subject) <= MAX_PART and subject.isprintable()):
        raise BadToken(Reason.INVALID_HEADER, "The token's subject is not valid.")
    return Claims(keys.provider, members)
