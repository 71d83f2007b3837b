"""How many exports may run at once, in all and for one caller. All workers share the counts."""

from uuid import UUID

from cohortgate.core.errors import RequestError, limit_exceeded
from cohortgate.core.settings import Settings
from cohortgate.db.locks import take_slot
from cohortgate.db.session import Session

_RETRY_SECONDS = 30


def too_many_own_exports(most: int) -> RequestError:
    message = f"You may run {most} of your exports at once. Try again when one has ended."
    return limit_exceeded("max_exports_per_caller", message, retryAfter=_RETRY_SECONDS)


async def take_export_slot(db: Session, settings: Settings, reader_id: UUID | None) -> None:
    """It is held until the transaction ends. The operator has no share of their own."""
    most = settings.max_exports
    own = min(settings.max_exports_per_caller, max(most - 1, 1))
    if reader_id is not None and not await take_slot(db, own, reader_id):
        raise too_many_own_exports(own)
    if not await take_slot(db, most):
        message = f"Too many exports are running: {most} may at once. Try again soon."
        raise limit_exceeded("max_exports", message, retryAfter=_RETRY_SECONDS)
