import os
import re
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, field_validator

from cohortgate.core.settings.types import CommaList, Networks, WebUrl, web_url


def _default_explorer_assets() -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(cache) / "cohortgate" / "explorer"


class Web(BaseModel):
    """How browsers and programs reach the server."""

    public_url: WebUrl | None = None
    """The URL that users reach. By default, the one listened on."""
    password_reset_url: WebUrl | None = None
    """Your front end's page for setting a password. The token replaces `{token}`, or is appended.
    By default, mails link to the built-in page."""
    email_validation_url: WebUrl | None = None
    """The same for your front end's page that validates an e-mail address."""
    cors_origins: CommaList = ()
    """CORS: origins whose pages may call the API, separated by commas."""
    trusted_proxies: Networks = ()
    """IP addresses or networks whose `X-Forwarded-For` and `X-Forwarded-Proto` headers are trusted,
    separated by commas."""
    introspection: bool = True
    """Whether the schema can be introspected."""
    execution_plan: bool = True
    """Whether operations run on the cached execution plan. Turned off, Strawberry's own executor
    gives the same replies, several times more slowly."""
    explorer_assets: Path = Field(default_factory=_default_explorer_assets)
    """Where `cohortgate explorer fetch` keeps GraphiQL's files. By default `cohortgate/explorer` in
    `$XDG_CACHE_HOME`, or else in `~/.cache`."""
    font_folders: CommaList = ()
    """Folders with fonts for PDFs, beside the system's, separated by commas."""

    @field_validator("public_url")
    @classmethod
    def _base_of_links(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://[^/?#@\s]+[\w/.~-]*", url, re.A | re.I):
            raise ValueError(
                "give it as scheme://host[:port][/prefix], with only letters, digits and - . _ ~ "
                "in the prefix"
            )
        return url

    @field_validator("cors_origins")
    @classmethod
    def _origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        for origin in origins:
            web_url(origin)
            if urlsplit(origin).path.strip("/") or "*" in origin:
                raise ValueError("list each origin as scheme://host[:port], with no path or *")
        return tuple(origin.rstrip("/").lower() for origin in origins)

    def link(self, path: str) -> str:
        """The public URL of one of our routes."""
        return (self.public_url or "").rstrip("/") + path
