"""Computes one estimate as a process of its own: pickled arguments in, the pickled result out."""

import os
import pickle
import sys
import threading

from cohortgate.sampling.estimators import CannotEstimate, Estimates, estimate


def _end_with_the_server() -> None:
    """The server holds the input open, and the system closes it however the server ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    # uvloop passes on the listening socket, which would keep a stopping server's port open.
    os.closerange(3, os.sysconf("SC_OPEN_MAX"))
    arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    result: Estimates | CannotEstimate
    try:
        result = estimate(*arguments)
    except CannotEstimate as refusal:
        result = refusal
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    main()
