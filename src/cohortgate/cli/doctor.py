"""`cohortgate doctor`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from cohortgate.cli.files import printable
from cohortgate.cli.options import AsJson, Data
from cohortgate.cli.registry import database_of
from cohortgate.ops.doctor.findings import Status
from cohortgate.ops.doctor.runner import examine


def doctor(
    workers: Annotated[
        int, typer.Option(min=1, help="How many workers share the database, on all servers.")
    ] = 1,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Check settings, database, migrations, mail and file store, and say how to mend each."""
    report = examine(data, workers, lambda settings: database_of(settings, create=False))
    found = [(name, finding) for name, findings in report.items() for finding in findings]
    statuses = [finding.status for _, finding in found]
    failures = statuses.count(Status.FAILED)
    if as_json:
        listed = [{"check": name, **asdict(finding)} for name, finding in found]
        print(json.dumps({"ok": not failures, "findings": listed}, indent=2))
    else:
        for name, finding in found:
            print(f"{finding.status:9}{name:12}{printable(finding.message)}")
            if finding.advice:
                print(f"{'':21}{printable(finding.advice)}")
        print(f"\nFailures: {failures}. Warnings: {statuses.count(Status.WARNING)}.")
    raise typer.Exit(1 if failures else 0)
