"""The time, for work that cannot be undone if the clock turns out to have been ahead."""

import time
from datetime import UTC, datetime

_START = time.time() - time.monotonic()


def steady_now() -> datetime:
    """Never later than the clock, and it follows no jump ahead since the process started."""
    return datetime.fromtimestamp(min(time.time(), _START + time.monotonic()), UTC)
