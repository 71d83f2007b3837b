"""The folder through which a server's workers add up their metrics."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from cohortgate.core.errors import StartupError
from cohortgate.core.settings import Settings

# prometheus_client reads it as it is imported.
VARIABLE = "PROMETHEUS_MULTIPROC_DIR"


@contextmanager
def metrics_folder(settings: Settings, workers: int) -> Iterator[None]:
    """For the process that starts the workers. A single worker counts in its memory."""
    # An inherited folder would hold the counts of an earlier run, or of another program.
    os.environ.pop(VARIABLE, None)
    if settings.metrics_token is None or workers == 1:
        yield
        return
    try:
        folder = TemporaryDirectory(prefix="cohortgate-metrics-", ignore_cleanup_errors=True)
    except OSError as error:
        raise StartupError(
            f"The workers' metrics need a temporary folder ({error.strerror}). Set TMPDIR."
        ) from None
    with folder as path:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            # systemd clears old files from /tmp, but not from a locked folder.
            fcntl.flock(descriptor, fcntl.LOCK_SH)
            os.environ[VARIABLE] = path
            yield
        finally:
            os.close(descriptor)
