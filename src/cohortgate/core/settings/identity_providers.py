"""What the settings say of one OpenID Connect provider."""

import ipaddress
from typing import Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator

# Never HS256 or `none`: with the former, anyone who knows the public key could sign.
Algorithm = Literal[
    "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"
]
ALL_SITES = "*"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_protected(url: str) -> bool:
    """Whether nobody on the network can read or change what is exchanged with it."""
    parts = urlsplit(url)
    host = parts.hostname or ""
    return bool(host) and (
        parts.scheme == "https" or (parts.scheme == "http" and is_loopback(host))
    )


class Provider(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    issuer: str
    audience: str = Field(min_length=1)
    algorithms: tuple[Algorithm, ...] = Field(("RS256", "ES256"), min_length=1)
    roles_claim: str = "roles"
    language_claim: str = "locale"
    trusted_roles: dict[Literal["doctor", "researcher"], str] = {}
    """For each role that the provider may give: the code of its institution, or `*`."""

    @field_validator("issuer")
    @classmethod
    def _protected(cls, issuer: str) -> str:
        if not is_protected(issuer):
            raise ValueError("give each issuer as an https address, exactly as its tokens do")
        return issuer
