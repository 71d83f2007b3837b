"""What is looked at before any load: that the replies agree, and how many statements each takes."""

import re
import sys
import time

import httpx

from tests.harness.postgres import sql

_STATEMENT = re.compile(rb"LOG:  (execute|statement)")
_FROM_ENUMS = ("scope", "status", "type")
_SUBMITTED = """SELECT user_id, count(DISTINCT responses.id) AS responses,
    array_agg(DISTINCT concat(item_id, value)) AS answers
  FROM responses JOIN answers ON response_id = responses.id WHERE number > 1
  GROUP BY user_id ORDER BY user_id"""

HTTP = httpx.Client(trust_env=False, timeout=120)


def send(server, request):
    reply = HTTP.post(
        server.url + request["path"], headers=request["headers"], content=request["body"]
    )
    if reply.status_code != 200 or "errors" in reply.json():
        sys.exit(f"{server.name} answered {reply.status_code}: {reply.text[:1000]}")
    return reply.json()["data"]


def _plain(value):
    """Our enums are in upper case, where the others give what is stored."""
    if isinstance(value, dict):
        return {k: v.lower() if k in _FROM_ENUMS else _plain(v) for k, v in value.items()}
    return list(map(_plain, value)) if isinstance(value, list) else value


def _count_values(value):
    if isinstance(value, dict):
        return sum(1 + _count_values(part) for part in value.values())
    return sum(map(_count_values, value)) if isinstance(value, list) else 0


def check_same_data(name, cases):
    """Gives the number of fields in a reply."""
    for index in range(0, len(cases[0].requests), 50):
        first, *others = (_plain(send(case.server, case.requests[index])) for case in cases)
        for case, other in zip(cases[1:], others, strict=True):
            if other != first:
                sys.exit(
                    f"{name}: {case.server.name} differs.\n{str(first)[:900]}\n{str(other)[:900]}"
                )
    return _count_values(first)


def check_same_answers(writers):
    """After `check_same_data`, in which each server has stored one response for each caller.

    `writers` is the number of such servers, by the URL of their database.
    """
    first = None
    for url, count in writers.items():
        stored = sql(url, _SUBMITTED)
        answers = {row["user_id"]: row["answers"] for row in stored}
        first = first or answers
        sizes = {(row["responses"], len(row["answers"])) for row in stored}
        if sizes != {(count, 40)} or answers != first:
            sys.exit("submit: the servers have stored different answers.")


def count_statements(cases, url, log):
    """From PostgreSQL's own log, BEGIN and COMMIT included."""

    def set_logging(value):
        sql(url, f"ALTER SYSTEM SET log_statement = '{value}'")
        sql(url, "SELECT pg_reload_conf()")
        time.sleep(0.5)

    def count(case):
        start = log.stat().st_size
        send(case.server, case.requests[0])
        with log.open("rb") as file:
            file.seek(start)
            return len(_STATEMENT.findall(file.read()))

    set_logging("all")
    for case in cases:
        # Sealing the trail can only add to a count.
        case.statements = min(count(case) for _ in range(9))
    set_logging("none")
