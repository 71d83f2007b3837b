"""Starts the embedded server again if it ends while it is in use."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cohortgate.core.errors import StartupError

logger = logging.getLogger(__name__)

_LOOK_SECONDS = 0.5
_RETRY_SECONDS = 5


@contextmanager
def with_watchdog(is_alive: Callable[[], bool], restart: Callable[[], None]) -> Iterator[None]:
    done = threading.Event()

    def keep() -> None:
        while not done.wait(_LOOK_SECONDS):
            try:
                if not is_alive():
                    logger.error("The embedded database has ended, and is started again")
                    restart()
            except (StartupError, OSError) as error:
                details = {"reason": str(error)}
                logger.error("The embedded database is down", extra={"details": details})
                done.wait(_RETRY_SECONDS)

    keeper = threading.Thread(target=keep, name="embedded database", daemon=True)
    keeper.start()
    try:
        yield
    finally:
        done.set()
        keeper.join()
