"""One request at, over or far over a limit. Each file in `cases/` holds a list, named CASES."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

SERVED = "served"


@dataclass(frozen=True)
class Case:
    name: str
    outcome: str
    """SERVED, the variable that the refusal names without its prefix, or an error's code."""
    prepare: Callable
    """From the server to a function that sends the request, and does nothing else."""
    due_seconds: float = 0
    """How long it takes until the limit is passed."""
    in_suite: bool = True
    """False if only the benchmark has the time for it."""
    is_just_over: bool = False
    """Then a higher value of the setting that is named must let it pass."""


def at_and_over(name, setting, most, make, *, is_slow=False):
    """`make` gives a case's `prepare` for a number. `is_slow` says that serving it takes long."""
    return [
        Case(f"{name}: {most:,}", SERVED, make(most), in_suite=not is_slow),
        Case(f"{name}: {most + 1:,}", setting, make(most + 1), is_just_over=not is_slow),
    ]


def post(caller, make_content, path="/graphql", kind="application/json"):
    def prepare(server):
        http, content = server[caller].http, make_content(server)
        return lambda: http.post(path, content=content, headers={"content-type": kind})

    return prepare


def body(query, **variables):
    members = {"query": query, "variables": variables}
    return json.dumps(members, separators=(",", ":"), ensure_ascii=False).encode()


def call(caller, query, make_variables=dict):
    return post(caller, lambda _: body(query, **make_variables()))


def with_file(caller, query, make_content, make_variables=lambda _: {}):
    """The query takes the file as `$file`."""

    def prepare(server):
        operations = body(query, file=None, **make_variables(server)).decode()
        data = {"operations": operations, "map": '{"0": ["variables.file"]}'}
        http, files = server[caller].http, {"0": ("file", make_content())}
        return lambda: http.post("/graphql", data=data, files=files)

    return prepare


def numbered(pattern, count):
    return " ".join(pattern.replace("#", str(number)) for number in range(count))


def outcome_of(response):
    """In the words of `Case.outcome`."""
    start = response.content[:2000] + response.content[-2000:]
    for pattern in (rb"COHORTGATE_(\w+)", rb'"code":"([A-Z_]+)"', rb'"error":"(\w+)"'):
        if found := re.search(pattern, start):
            return found[1].decode()
    return SERVED if response.status_code == 200 else f"HTTP {response.status_code}"


def all_cases():
    files = sorted((Path(__file__).parent / "cases").glob("*.py"))
    return [x for file in files for x in import_module(f"tests.limits.cases.{file.stem}").CASES]
