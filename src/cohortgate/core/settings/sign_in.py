import json
from typing import Annotated

from pydantic import BaseModel, Field, field_validator
from pydantic_settings import NoDecode

from cohortgate.core.settings.identity_providers import Provider
from cohortgate.core.settings.types import CommaList


class SignIn(BaseModel):
    """Authentication: identity providers for SSO, and how long tokens and links last."""

    oidc_providers: Annotated[tuple[Provider, ...], NoDecode] = ()
    """OpenID Connect providers whose tokens are accepted, as a JSON list."""
    oidc_refresh_seconds: float = Field(300, gt=0)
    """How long a provider's keys (JWKS) are cached."""
    oidc_stale_seconds: float = Field(3600, gt=0)
    """How long they still serve while the provider cannot be reached."""
    oidc_default_language: str = "en"
    """The language of a provider's user whose token names no known one."""
    sign_in_hours: int = Field(12, gt=0, le=24 * 366)
    """How long a session lasts."""
    second_factor_roles: CommaList = ()
    """Roles that give nothing until their holder has a [second factor](second-factor.md), separated
    by commas: `SYSTEM:admin,REGISTRY:*`."""
    require_confirmed_email: bool = False
    """Whether an e-mail address serves a sign-in or a password reset only once it is
    [confirmed](../front-end/participants.md#confirming-the-e-mail-address)."""
    reset_link_minutes: int = Field(60, gt=0, le=60 * 24 * 366)
    """How long a password reset link works."""
    access_link_days: int = Field(7, gt=0, le=366)
    """How long the link in an access or validation mail works."""
    client_token_seconds: int = Field(900, gt=0, le=86_400)
    """How long a partner's OAuth token lasts."""
    consent_link_days: int = Field(30, gt=0, le=366)
    """How long a request for consent can be answered by its link."""
    download_link_seconds: int = Field(300, gt=0, le=86_400)
    """How long a download link works."""

    @field_validator("oidc_providers", mode="before")
    @classmethod
    def _json_list(cls, value: object) -> object:
        parsed = json.loads(value) if isinstance(value, str) else value
        return [parsed] if isinstance(parsed, dict) else parsed

    @field_validator("oidc_providers")
    @classmethod
    def _distinct_issuers(cls, providers: tuple[Provider, ...]) -> tuple[Provider, ...]:
        if len({provider.issuer for provider in providers}) < len(providers):
            raise ValueError("list each issuer once")
        return providers
