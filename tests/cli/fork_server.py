"""A program that imports cohortgate once, and then forks a process for each command.

Its arguments are its end of a socket, and what to import. A request is a few file descriptors:
the command's three streams, and a socket that brings the rest and takes back the process id and
the exit status. It ends when the tests do. `forking.py` is the other end.
"""

import gc
import json
import os
import runpy
import socket
import sys
from contextlib import suppress
from importlib import import_module


def _await_request(requests):
    """Returns only in a new process, which is to watch over that command."""
    while descriptors := socket.recv_fds(requests, 1, 4)[1]:
        if os.fork() == 0:
            requests.close()
            return descriptors
        for each in descriptors:
            os.close(each)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    sys.exit()


def _become_the_command(descriptors):
    *streams, channel = descriptors
    with socket.socket(fileno=channel) as caller:
        with caller.makefile() as lines:
            wanted = json.loads(lines.readline())
        if pid := os.fork():
            status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            with suppress(OSError):
                caller.sendall(b"%d\n" % status)
            os._exit(0)
        os.setsid()
        caller.sendall(b"%d\n" % os.getpid())
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(wanted["folder"])
    os.environ.clear()
    os.environ.update(wanted["environment"])
    sys.argv[1:] = wanted["arguments"]


if __name__ == "__main__":
    for name in sys.argv[2:]:
        import_module(name)
    gc.freeze()
    _become_the_command(_await_request(socket.socket(fileno=int(sys.argv[1]))))
    runpy.run_module("cohortgate", run_name="__main__", alter_sys=True)
