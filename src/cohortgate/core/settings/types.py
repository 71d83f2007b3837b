"""The kinds of value that several settings share."""

import ipaddress
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, SecretStr
from pydantic_settings import NoDecode


def _split(value: object) -> object:
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(",") if part.strip())
    return value


def _networks(networks: tuple[str, ...]) -> tuple[str, ...]:
    for network in networks:
        ipaddress.ip_network(network)
    return networks


def web_url(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("give a full address, such as https://registry.example.org")
    return value


CommaList = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]
Networks = Annotated[CommaList, AfterValidator(_networks)]
WebUrl = Annotated[str, AfterValidator(web_url)]


def revealed(secret: SecretStr | None) -> str:
    """A setting that `cohortgate.cli.registry` has made sure of."""
    if secret is None:
        raise RuntimeError("The settings lack a database or a secret key.")
    return secret.get_secret_value()
