"""Configuration, read from `COHORTGATE_*` variables. Each module declares one group of them.

The docstring below a setting is its line in docs/operator/settings.md.
"""

from pathlib import Path

from pydantic_settings import BaseSettings, SettingsConfigDict

from cohortgate.core.settings.callers import Callers
from cohortgate.core.settings.database import Database
from cohortgate.core.settings.limits import Limits
from cohortgate.core.settings.messages import Messages
from cohortgate.core.settings.monitoring import Monitoring
from cohortgate.core.settings.periodic_tasks import PeriodicTasks
from cohortgate.core.settings.sign_in import SignIn
from cohortgate.core.settings.storage import MIN_SECRET_KEY_LENGTH, Storage
from cohortgate.core.settings.timeouts import Timeouts
from cohortgate.core.settings.types import revealed
from cohortgate.core.settings.web import Web

__all__ = ["MIN_SECRET_KEY_LENGTH", "PREFIX", "Settings", "revealed"]

PREFIX = "COHORTGATE_"


class Settings(
    Storage,
    Database,
    Timeouts,
    Web,
    Messages,
    SignIn,
    PeriodicTasks,
    Monitoring,
    Limits,
    Callers,
    BaseSettings,
):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    @property
    def outbox_folder(self) -> Path | None:
        return self.data / "outbox" if self.outbox and self.data else None
