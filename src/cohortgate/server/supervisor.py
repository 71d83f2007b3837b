"""Keeps a server's workers running for as long as their parent lives, and no longer."""

import logging
import multiprocessing
import os
import signal

from uvicorn.supervisors import Multiprocess

logger = logging.getLogger(__name__)


async def stop_if_orphaned() -> None:
    """Workers that outlived their parent would keep its port, and nobody would stop them."""
    parent = multiprocessing.parent_process()
    if parent is not None and not parent.is_alive():
        logger.warning("The parent process is gone, so this worker stops")
        os.kill(os.getpid(), signal.SIGTERM)


class Supervisor(Multiprocess):
    def keep_subprocess_alive(self) -> None:
        before = list(self.processes)
        for worker in before:
            # With our copy open, a worker that dies while it is asked would be waited for.
            worker.child_conn.close()
        super().keep_subprocess_alive()
        for worker in before:
            if worker not in self.processes:
                details = {"pid": worker.pid, "status": worker.exitcode}
                logger.error("A worker has ended, and is replaced", extra={"details": details})

    def terminate_all(self) -> None:
        super().terminate_all()
        # Otherwise new clients would wait in its backlog while the last requests finish.
        for listener in self.sockets:
            listener.close()
