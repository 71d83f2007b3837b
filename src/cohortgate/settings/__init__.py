"""Configuration, read from `COHORTGATE_*` variables. Each module declares one group of them."""

from pathlib import Path

from pydantic_settings import BaseSettings, SettingsConfigDict

from cohortgate.settings.chores import Chores
from cohortgate.settings.database import Database
from cohortgate.settings.limits import Limits
from cohortgate.settings.messages import Messages
from cohortgate.settings.monitoring import Monitoring
from cohortgate.settings.sign_in import SignIn
from cohortgate.settings.storage import MIN_SECRET_KEY_LENGTH, Storage
from cohortgate.settings.timeouts import Timeouts
from cohortgate.settings.values import revealed
from cohortgate.settings.web import Web

__all__ = ["MIN_SECRET_KEY_LENGTH", "PREFIX", "Settings", "revealed"]

PREFIX = "COHORTGATE_"


class Settings(
    Storage, Database, Timeouts, Web, Messages, SignIn, Chores, Monitoring, Limits, BaseSettings
):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    @property
    def outbox_folder(self) -> Path | None:
        return self.data / "outbox" if self.outbox and self.data else None
