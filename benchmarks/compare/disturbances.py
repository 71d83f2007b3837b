"""Heavy work for the same server process, while `viewer` is measured."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from benchmarks.compare.checks import HTTP, send
from benchmarks.compare.data import PASSWORD
from benchmarks.compare.workloads import Workload

_LINK = Workload("researchers", "query ($id: UUID!) { responsesExport(surveyId: $id) { url } }")
_SIGN_IN = 'mutation { signIn(username: "user%d", password: "%s") { token } }'
_SIGNING_IN_AT_ONCE = 8


def _export(server, callers):
    asked = {"id": callers["participants"][0].survey_id}
    link = send(server, server.request("", _LINK, callers["researchers"][0], asked))
    HTTP.get(link["responsesExport"]["url"]).raise_for_status()


def _sign_in(server, callers, number):
    request = server.request(
        "", Workload("", _SIGN_IN % (number, PASSWORD)), callers["admins"][0], {}
    )
    assert send(server, request)["signIn"]["token"]


def disturbances(server, callers):
    return {
        "nothing else": [],
        "exports": [partial(_export, server, callers)],
        "sign-ins": [partial(_sign_in, server, callers, n) for n in range(_SIGNING_IN_AT_ONCE)],
    }


@contextmanager
def repeating(tasks):
    """Each runs again and again until the block ends. Gives a list with an entry for each run."""
    stop, done = threading.Event(), []

    def repeat(task):
        while not stop.is_set():
            done.append(task())

    with ThreadPoolExecutor(max(len(tasks), 1)) as threads:
        running = [threads.submit(repeat, task) for task in tasks]
        try:
            yield done
        finally:
            stop.set()
        for each in running:
            each.result()
