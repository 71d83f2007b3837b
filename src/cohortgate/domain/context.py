"""What every read and command is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self
from uuid import UUID

from cohortgate.access.principal import ANONYMOUS, Principal
from cohortgate.audit.trail import Trail
from cohortgate.db.engine import create_engine
from cohortgate.db.session import Engine, Session
from cohortgate.delivery.files import FileStore
from cohortgate.delivery.provider_keys import ProviderKeys
from cohortgate.keys import Keys
from cohortgate.settings import Settings, revealed


@dataclass(slots=True)
class Context:
    """One request, job or command. Nothing in it is shared with another."""

    settings: Settings
    keys: Keys
    files: FileStore
    db: Session
    principal: Principal = ANONYMOUS
    address: str = ""
    """The caller's network address, for counting attempts."""
    accepted_languages: tuple[str, ...] = ()
    trail: Trail = field(default_factory=Trail)
    provider_keys: Mapping[str, ProviderKeys] = field(default_factory=dict)
    """By issuer."""

    def audit(
        self,
        action: str,
        *objects: UUID | str,
        about: UUID | None = None,
        actor: UUID | None = None,
    ) -> None:
        """Declares a write's audit entry. `actor` names a caller who has just proved themselves."""
        subjects = [about] if about else []
        actor = actor or self.principal.actor_id
        self.trail.add("write", actor, action, objects=objects, subjects=subjects)


@dataclass(frozen=True, slots=True)
class Registry:
    """What lives as long as the process."""

    settings: Settings
    keys: Keys
    files: FileStore
    engine: Engine
    provider_keys: Mapping[str, ProviderKeys]

    @classmethod
    def connect(cls, settings: Settings) -> Self:
        """Connections are made when they are first needed. Dispose of `engine` afterwards."""
        engine = create_engine(
            revealed(settings.database_url),
            pool_size=settings.pool_size,
            statement_seconds=settings.statement_timeout_seconds,
        )
        providers = {each.issuer: ProviderKeys(each, settings) for each in settings.oidc_providers}
        return cls(
            settings, Keys(revealed(settings.secret_key)), FileStore(settings), engine, providers
        )

    def context(self) -> Context:
        return Context(
            self.settings,
            self.keys,
            self.files,
            Session(self.engine),
            provider_keys=self.provider_keys,
        )
