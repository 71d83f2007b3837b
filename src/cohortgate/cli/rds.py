"""`cohortgate rds`: estimates from any respondent-driven sample."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cohortgate.cli.files import printable, read_file
from cohortgate.cli.options import AsJson, command_group
from cohortgate.core.environment import load_settings
from cohortgate.core.errors import StartupError
from cohortgate.formats.respondent_files import MISSING, Columns, read_respondents
from cohortgate.formats.text_files import BrokenFile
from cohortgate.sampling import estimators

rds = command_group("rds", "Respondent-driven sampling.")


def _column(help: str) -> object:
    return typer.Option(metavar="COLUMN", help=help)


def _print(result: estimators.Estimates, outcome: str, confidence: float) -> None:
    def shown(text: str) -> Text:
        """With escapes for the letters that the terminal lacks."""
        encoding = sys.stdout.encoding
        return Text(printable(text).encode(encoding, "backslashreplace").decode(encoding))

    table = Table(box=None, pad_edge=False)
    table.add_column(shown(outcome), overflow="fold")
    for header in ("Count", "RDS-I", "RDS-II", f"{confidence * 100:g}% low", "high"):
        table.add_column(header, justify="right", no_wrap=True)
    for each in result.estimates:
        shares = (
            "-" if x is None else f"{x:.4f}" for x in (each.rds1, each.rds2, each.low, each.high)
        )
        table.add_row(shown(each.value), str(each.count), *shares)
    Console().print(table)
    print(f"\nRespondents: {result.respondent_count}. Seeds: {result.seed_count}.")
    for note in result.notes:
        print(f"{note.count:>6}  {note.message}")


@rds.command()
def estimate(
    file: Annotated[Path, typer.Argument(help="A CSV file with a row for each respondent.")],
    outcome: Annotated[str, _column("The category whose shares are estimated.")],
    id: Annotated[str, _column("Their id.")] = "id",
    degree: Annotated[str, _column("Their network size.")] = "network.size",
    recruiter: Annotated[
        str | None, _column("Their recruiter's id. By default recruiter.id.")
    ] = None,
    own_coupon: Annotated[
        str | None, _column("Or else the coupon that they brought. By default own.coupon.")
    ] = None,
    coupon: Annotated[
        list[str] | None,
        _column("A coupon that they were given. Repeat it, or use *. By default coupon*."),
    ] = None,
    exclude_seeds: Annotated[
        bool, typer.Option("--exclude-seeds", help="Leave seeds out of RDS-II.")
    ] = False,
    replicates: Annotated[
        int, typer.Option(min=0, max=estimators.MOST_REPLICATES, help="Of the bootstrap.")
    ] = estimators.DEFAULT_REPLICATES,
    confidence: Annotated[float, typer.Option(help="The interval's level.")] = 0.95,
    random_seed: Annotated[int, typer.Option(help="Of the bootstrap's random numbers.")] = 1,
    missing: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help=f"What stands for no value. By default {' '.join(MISSING)}"
        ),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="By default it is detected.")] = None,
    as_json: AsJson = False,
) -> None:
    """Print RDS-I and RDS-II for each value of an outcome, with an interval. Needs no database."""
    if recruiter and (own_coupon or coupon):
        raise StartupError("Link by --recruiter or by coupons, and not by both.")
    if not 0 < confidence < 1:
        raise StartupError("Give a --confidence between 0 and 1, such as 0.95.")
    columns = Columns(id, degree, outcome, recruiter, own_coupon, coupon or ())
    method = estimators.Method(exclude_seeds, replicates, confidence, random_seed)
    content = read_file(file, load_settings().max_upload_bytes)
    try:
        people, faults, remarks = read_respondents(content, columns, encoding, missing or ())
        result = estimators.estimate(people, method, faults)
    except (BrokenFile, estimators.CannotEstimate) as error:
        raise StartupError(f"Nothing is estimated from {file}.\n  {printable(error)}") from None
    for remark in remarks:
        typer.echo(printable(remark), err=True)
    if as_json:
        print(json.dumps(asdict(result), indent=2))
    else:
        _print(result, outcome, confidence)
