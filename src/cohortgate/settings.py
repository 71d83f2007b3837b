"""Configuration, read from `COHORTGATE_*` variables."""

import ipaddress
import json
import os
import re
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

import phonenumbers
from pydantic import Field, PositiveInt, SecretStr, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from cohortgate.providers import Provider, is_protected

PREFIX = "COHORTGATE_"
MIN_SECRET_KEY_LENGTH = 32

CommaList = Annotated[tuple[str, ...], NoDecode]


def _default_explorer_assets() -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(cache) / "cohortgate" / "explorer"


def _check_web_address(value: str) -> None:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("give a full address, such as https://registry.example.org")


def revealed(secret: SecretStr | None) -> str:
    """A setting that `cohortgate.cli.opening` has made sure of."""
    if secret is None:
        raise RuntimeError("The settings lack a database or a secret key.")
    return secret.get_secret_value()


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    data: Path | None = Field(
        None,
        description="The data folder: embedded database, key, files and outbox. Same as `--data`.",
    )
    database_url: SecretStr | None = Field(
        None, description="A PostgreSQL 15+ server to use instead of the embedded one."
    )
    direct_database_url: SecretStr | None = Field(
        None, description="The same database without a pooler, for migrations and the job queue."
    )
    secret_key: SecretStr | None = Field(
        None,
        description="Signs tokens and encrypts queued mail and the SMTP password. At least 32 "
        "characters. Made at first start and kept in the data folder; required without one.",
    )
    public_url: str | None = Field(
        None, description="The address that users reach. By default, the one listened on."
    )
    password_reset_url: str | None = Field(
        None,
        description="Your front end's page for setting a password. The token replaces `{token}`, "
        "or is appended. By default, mails link to the built-in page.",
    )
    email_validation_url: str | None = Field(
        None, description="The same for your front end's page that confirms an e-mail address."
    )
    files_url: str | None = Field(
        None,
        description="Where uploaded files are kept: `file:///folder`, or `s3://bucket/prefix` with "
        "the usual `AWS_*` variables. By default, `files/` in the data folder.",
    )
    phone_region: str = Field(
        "US", description="The country of a phone number that is typed without `+`, as two letters."
    )
    outbox: bool = Field(
        False,
        description="With no mail server or SMS service set, write messages to `outbox/` in the "
        "data folder. Same as `--outbox`.",
    )
    twilio_account_sid: str | None = Field(
        None, pattern=r"^\w+$", description="The Twilio account that sends SMS."
    )
    twilio_auth_token: SecretStr | None = Field(None, description="Its auth token.")
    twilio_from: str | None = Field(
        None, description="The number to send from, or the `MG...` id of a messaging service."
    )
    twilio_url: str = Field("https://api.twilio.com", description="Where Twilio's API is.")
    webhook_private_networks: CommaList = Field(
        (),
        description="Private or loopback addresses or networks that webhooks may be sent to, "
        "separated by commas. Only these may be reached without HTTPS.",
    )
    oidc_providers: Annotated[tuple[Provider, ...], NoDecode] = Field(
        (), description="OpenID Connect providers whose tokens are accepted, as a JSON list."
    )
    oidc_refresh_seconds: float = Field(
        300, gt=0, description="How long a provider's keys are used before they are read again."
    )
    oidc_stale_seconds: float = Field(
        3600, gt=0, description="How long they still serve while the provider cannot be reached."
    )
    default_language: str = Field(
        "en", description="The language of a provider's user whose token names no known one."
    )
    font_folders: CommaList = Field(
        (), description="Folders with fonts for PDFs, beside the system's, separated by commas."
    )
    cors_origins: CommaList = Field(
        (), description="Origins whose pages may call the API, separated by commas."
    )
    trusted_proxies: CommaList = Field(
        (),
        description="Addresses or networks whose `X-Forwarded-For` and `X-Forwarded-Proto` "
        "headers are believed, separated by commas.",
    )
    introspection: bool = Field(True, description="Whether the schema can be introspected.")
    explorer_assets: Path = Field(
        default_factory=_default_explorer_assets,
        description="Where `cohortgate explorer fetch` keeps GraphiQL's files. By default "
        "`cohortgate/explorer` in `$XDG_CACHE_HOME`, or else in `~/.cache`.",
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="The least severe level that is logged."
    )
    pool_size: PositiveInt = Field(16, description="Database connections per worker.")
    kept_definition_rows: int = Field(
        200_000, ge=0, description="Rows of surveys and institutions that a worker keeps in memory."
    )

    sign_in_hours: int = Field(12, gt=0, le=24 * 366, description="How long a sign-in lasts.")
    reset_token_minutes: int = Field(
        60, gt=0, le=60 * 24 * 366, description="How long a password reset link works."
    )
    access_token_days: int = Field(
        7, gt=0, le=366, description="How long the link in an access or validation mail works."
    )
    client_token_seconds: int = Field(
        900, gt=0, le=86_400, description="How long a partner's OAuth token lasts."
    )
    consent_link_days: int = Field(
        30, gt=0, le=366, description="How long a request for consent can be answered by its link."
    )
    expiry_check_seconds: float = Field(
        15,
        gt=0,
        description="How often expired consents are entered in their history and announced. They "
        "end at their instant regardless.",
    )
    download_link_seconds: int = Field(
        300, gt=0, le=86_400, description="How long a download link works."
    )
    retry_seconds: float = Field(
        5,
        gt=0,
        le=900,
        description="The wait before a failed mail, SMS or webhook is tried again. It doubles up "
        "to 15 minutes.",
    )

    max_body_bytes: PositiveInt = Field(4 * 1024 * 1024, description="Size of a request's body.")
    max_upload_bytes: PositiveInt = Field(
        25 * 1024 * 1024, description="Size of the files in one request, together."
    )
    max_query_tokens: PositiveInt = Field(
        10_000,
        description="Tokens in a query document, and its fields and values with fragments "
        "expanded. A document has at most 20 times as many characters.",
    )
    max_query_depth: int = Field(15, gt=0, le=100, description="Nesting of a query's fields.")
    max_query_aliases: PositiveInt = Field(
        50, description="Aliases in an operation, with fragments expanded."
    )
    max_variable_values: PositiveInt = Field(
        200_000, description="Values in a request's variables, at any depth."
    )
    max_page_size: PositiveInt = Field(100, description="The largest `first` or `last`.")
    default_page_size: PositiveInt = Field(20, description="A page with no `first` or `last`.")
    max_nodes: PositiveInt = Field(100_000, description="Estimated objects in a reply.")
    max_mutations: PositiveInt = Field(10, description="Mutations in a request.")
    max_repetitions: PositiveInt = Field(100, description="Repetitions of a repeating section.")
    max_exports: PositiveInt = Field(
        4, description="Exports that run at once, on all workers. Each holds a connection."
    )
    max_bootstrap_draws: PositiveInt = Field(
        20_000_000, description="Interviews times replicates, in one estimate through GraphQL."
    )
    max_survey_questions: PositiveInt = Field(
        10_000, description="Questions in a survey, and items of each other type in it."
    )
    max_nesting: int = Field(32, gt=0, le=100, description="Nesting of `meta` JSON or sections.")
    statement_timeout_seconds: float = Field(
        10, ge=0.001, le=86_400, description="Time for one SQL statement."
    )
    max_attempts_per_account: PositiveInt = Field(
        10, description="Failed sign-ins, or reset requests, for one account in a window."
    )
    max_attempts_per_address: PositiveInt = Field(
        100,
        description="Failed sign-ins, resets, or registrations, from one network address in a "
        "window.",
    )
    attempt_window_minutes: int = Field(
        15, gt=0, le=60 * 24 * 366, description="The window in which attempts are counted."
    )

    @field_validator(
        "cors_origins", "trusted_proxies", "webhook_private_networks", "font_folders", mode="before"
    )
    @classmethod
    def _split(cls, value: object) -> object:
        if isinstance(value, str):
            return tuple(part.strip() for part in value.split(",") if part.strip())
        return value

    @field_validator("cors_origins")
    @classmethod
    def _origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        for origin in origins:
            _check_web_address(origin)
            if urlsplit(origin).path.strip("/") or "*" in origin:
                raise ValueError("list each origin as scheme://host[:port], with no path or *")
        return tuple(origin.rstrip("/").lower() for origin in origins)

    @field_validator("trusted_proxies", "webhook_private_networks")
    @classmethod
    def _networks(cls, networks: tuple[str, ...]) -> tuple[str, ...]:
        for network in networks:
            ipaddress.ip_network(network)
        return networks

    @field_validator("public_url", "password_reset_url", "email_validation_url")
    @classmethod
    def _web_address(cls, value: str | None) -> str | None:
        if value is not None:
            _check_web_address(value)
        return value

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

    @field_validator("twilio_from")
    @classmethod
    def _whole_account(cls, sender: str | None, info: ValidationInfo) -> str | None:
        parts = (sender, info.data.get("twilio_account_sid"), info.data.get("twilio_auth_token"))
        if any(parts) and not all(parts):
            raise ValueError("set it together with Twilio's ACCOUNT_SID and AUTH_TOKEN, or none")
        return sender

    @field_validator("twilio_url")
    @classmethod
    def _protected(cls, url: str) -> str:
        if not is_protected(url):
            raise ValueError("give an https address")
        return url.rstrip("/")

    @field_validator("files_url")
    @classmethod
    def _file_store(cls, value: str | None) -> str | None:
        if value is not None and not re.match(r"file:///.|s3://[^/@:]+(/|$)", value):
            raise ValueError("give it as file:///folder or s3://bucket/prefix")
        return value

    @field_validator("phone_region")
    @classmethod
    def _region(cls, value: str) -> str:
        if value.upper() not in phonenumbers.SUPPORTED_REGIONS:
            raise ValueError("give a country's two letters, such as CA")
        return value.upper()

    @field_validator("database_url", "direct_database_url")
    @classmethod
    def _postgresql(cls, value: SecretStr | None) -> SecretStr | None:
        if value is None:
            return None
        scheme, _, rest = value.get_secret_value().partition("://")
        if scheme.partition("+")[0] not in ("postgres", "postgresql") or not rest:
            raise ValueError("give it as postgresql://user:password@host:5432/database")
        return SecretStr(f"postgresql://{rest}")

    @field_validator("secret_key")
    @classmethod
    def _long_enough(cls, value: SecretStr | None) -> SecretStr | None:
        if value is not None and len(value.get_secret_value()) < MIN_SECRET_KEY_LENGTH:
            raise ValueError(f"use at least {MIN_SECRET_KEY_LENGTH} random characters")
        return value

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @property
    def outbox_folder(self) -> Path | None:
        return self.data / "outbox" if self.outbox and self.data else None

    @property
    def direct_url(self) -> str:
        return revealed(self.direct_database_url or self.database_url)

    def link(self, path: str) -> str:
        """The public address of one of our routes."""
        return (self.public_url or "").rstrip("/") + path
