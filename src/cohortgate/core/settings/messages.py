import phonenumbers
from pydantic import BaseModel, Field, SecretStr, ValidationInfo, field_validator

from cohortgate.core.settings.identity_providers import is_protected
from cohortgate.core.settings.types import Networks


class Messages(BaseModel):
    """Mail, SMS and webhooks."""

    outbox: bool = False
    """With no mail server or SMS service set, write messages to `outbox/` in the data folder. Same
    as `--outbox`."""
    phone_region: str = "US"
    """The country of a phone number that is typed without `+`, as two letters."""
    twilio_account_sid: str | None = Field(None, pattern=r"^\w+$")
    """The Twilio account that sends SMS."""
    twilio_auth_token: SecretStr | None = None
    """Its auth token."""
    twilio_from: str | None = None
    """The number to send from, or the `MG...` id of a messaging service."""
    twilio_url: str = "https://api.twilio.com"
    """Where Twilio's API is."""
    webhook_private_networks: Networks = ()
    """Private or loopback IP addresses or networks that webhooks may be sent to, separated by
    commas. Only these may be reached without HTTPS."""
    retry_seconds: float = Field(5, gt=0, le=900)
    """Backoff: the wait before a failed mail, SMS or webhook is retried. It doubles up to 15
    minutes."""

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

    @field_validator("phone_region")
    @classmethod
    def _region(cls, value: str) -> str:
        if value.upper() not in phonenumbers.SUPPORTED_REGIONS:
            raise ValueError("give a country's two letters, such as CA")
        return value.upper()
