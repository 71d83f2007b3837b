"""What every read and command is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self
from uuid import UUID

from sqlalchemy.ext.asyncio import AsyncEngine

from cohortgate.access.principal import ANONYMOUS, Principal
from cohortgate.audit.hashes import AuditKey
from cohortgate.audit.repeats import Repeats
from cohortgate.audit.trail import Trail
from cohortgate.core.keys import Keys
from cohortgate.core.settings import Settings, revealed
from cohortgate.db.definition_cache import DefinitionCache
from cohortgate.db.engine import create_engine
from cohortgate.db.fence import Fence
from cohortgate.db.session import Session
from cohortgate.integrations.files import FileStore
from cohortgate.integrations.jwks import ProviderKeys


@dataclass(slots=True)
class Context:
    """One request, job or command. Only `guard.enter` makes one."""

    settings: Settings
    keys: Keys
    files: FileStore
    db: Session
    trail: Trail
    definitions: DefinitionCache
    provider_keys: Mapping[str, ProviderKeys]
    """By issuer."""
    principal: Principal = ANONYMOUS
    client_ip: str = ""
    """For rate limits."""
    accepted_languages: tuple[str, ...] = ()
    state: dict[Any, Any] = field(default_factory=dict)
    """What an edge keeps for the time of one request."""
    replayed_at: datetime | None = None
    """While an act of the withdrawal log is applied: when it was first done, and announced."""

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
    audit_key: AuditKey
    files: FileStore
    engine: AsyncEngine
    provider_keys: Mapping[str, ProviderKeys]
    definitions: DefinitionCache
    fence: Fence
    repeats: Repeats = field(default_factory=Repeats)

    @classmethod
    def connect(cls, settings: Settings, *, any_revision: bool = False) -> Self:
        """Connections are made when they are first needed. Dispose of `engine` afterwards."""
        providers = {each.issuer: ProviderKeys(each, settings) for each in settings.oidc_providers}
        keys, fence = Keys(revealed(settings.secret_key)), Fence()
        return cls(
            settings,
            keys,
            AuditKey(keys),
            FileStore(settings),
            create_engine(
                revealed(settings.database_url),
                settings.pool_size,
                settings.statement_timeout_seconds,
                settings,
                settings.direct_url if settings.direct_database_url else None,
                traced=settings.traces_url is not None,
                fence=None if any_revision else fence,
            ),
            providers,
            DefinitionCache(settings.kept_definition_rows),
            fence,
        )
