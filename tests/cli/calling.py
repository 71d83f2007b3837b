"""Calls `cohortgate` in this process, which spares starting Python."""

import io
import os
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

from cohortgate.cli import main
from tests.cli.running import environment


class Outcome(NamedTuple):
    status: int
    output: str
    errors: str


def call(*arguments, **settings):
    output, errors, status = io.StringIO(), io.StringIO(), 0
    variables = environment({name: str(value) for name, value in settings.items()})
    with (
        mock.patch.dict(os.environ, variables, clear=True),
        mock.patch.object(sys, "argv", ["cohortgate", *map(str, arguments)]),
        mock.patch.object(signal, "signal"),
        redirect_stdout(output),
        redirect_stderr(errors),
    ):
        try:
            main()
        except SystemExit as end:
            status = end.code or 0
    if isinstance(status, str):
        return Outcome(1, output.getvalue(), f"{errors.getvalue()}{status}\n")
    return Outcome(status, output.getvalue(), errors.getvalue())


def printed_by(*arguments, **settings):
    outcome = call(*arguments, **settings)
    assert (outcome.status, outcome.errors) == (0, ""), outcome
    return outcome.output


def refused_with(*arguments, **settings):
    outcome = call(*arguments, **settings)
    assert (outcome.status, outcome.output) == (1, ""), outcome
    return outcome.errors.removeprefix("cohortgate: ").strip()
