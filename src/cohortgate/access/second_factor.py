"""The roles that give nothing without a second factor."""

from functools import lru_cache

from cohortgate.access.enums import ANY_ROLE, ROLES, Scope
from cohortgate.access.principal import Privilege, Role
from cohortgate.core.errors import StartupError
from cohortgate.core.settings import PREFIX


def _roles_named(name: str) -> list[Role]:
    """The roles of taking part are not among them, since one's own data needs no privilege."""
    scope_name, _, wanted = (part.strip().lower() for part in name.partition(":"))
    found = [
        (scope, role)
        for scope, roles in ROLES.items()
        for role in roles
        if scope == scope_name
        and wanted in (ANY_ROLE, role.lower())
        and (scope is Scope.FIELD or Privilege(scope, role).makes_staff)
    ]
    if not found:
        raise StartupError(
            f"{PREFIX}SECOND_FACTOR_ROLES is not valid: {name!r} is no role of staff or field "
            "workers. Give each as in SYSTEM:admin or REGISTRY:*."
        )
    return found


@lru_cache(maxsize=16)
def second_factor_roles(setting: tuple[str, ...]) -> frozenset[Role]:
    return frozenset(role for name in setting for role in _roles_named(name))
