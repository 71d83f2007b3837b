"""`cohortgate response`: participants' answers as files."""

import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from cohortgate.access.enums import Scope
from cohortgate.access.principal import Principal, Privilege
from cohortgate.cli.files import atomic_write
from cohortgate.cli.options import Data, command_group, principal_named
from cohortgate.cli.registry import read_registry
from cohortgate.cli.surveys import Output, Survey, survey_named
from cohortgate.core.errors import StartupError
from cohortgate.domain import guard
from cohortgate.domain.context import Context
from cohortgate.domain.exports.encoding import ExportFormat
from cohortgate.domain.exports.responses import ENDINGS, source_of
from cohortgate.domain.exports.streaming import exporting
from cohortgate.domain.exports.surveys import filename
from cohortgate.domain.responses.rules import READ_IN_BULK
from cohortgate.domain.surveys.enums import SurveyStatus

response = command_group("response", "Export responses.")

_SYSTEM_ADMIN = Principal(privileges=(Privilege(Scope.SYSTEM, "admin"),))


@response.command("export")
def export_responses(
    survey: Survey,
    format: Annotated[
        ExportFormat, typer.Option(help="`wide` comes with its codebook.")
    ] = ExportFormat.WIDE,
    output: Output = None,
    user: Annotated[
        str | None,
        typer.Option(
            "--as",
            metavar="USERNAME",
            help="Give what they may read. By default, what a SYSTEM admin may.",
        ),
    ] = None,
    data: Data = None,
) -> None:
    """Write the responses to one version of a survey. The consent gate applies."""

    async def run(context: Context) -> str:
        context.principal = await principal_named(context, user) if user else _SYSTEM_ADMIN
        found = await survey_named(context, survey, SurveyStatus.PUBLISHED, SurveyStatus.DRAFT)
        grant = guard.check(context, READ_IN_BULK)
        if (source := await source_of(context, grant, found.id, None)) is None:
            raise StartupError("This survey is a draft, so it has no responses.")
        paths = {format: (path := output or Path(filename(found, ENDINGS[format])))}
        if format is ExportFormat.WIDE:
            stem = path.stem.removesuffix(".wide")
            paths[ExportFormat.CODEBOOK] = path.parent / f"{stem}.codebook.csv"
        bar = Progress(
            *Progress.get_default_columns(), MofNCompleteColumn(), console=Console(file=sys.stderr)
        )
        with ExitStack() as stack:
            files = {each: stack.enter_context(atomic_write(x)) for each, x in paths.items()}
            async with exporting(context, source, reader_id=None) as export:
                count = await export.count()
                task = stack.enter_context(bar).add_task("Responses", total=count)
                for each, file in files.items():
                    async for chunk in export.chunks(each, partial(bar.advance, task)):
                        file.write(chunk)
        return f"Wrote {' and '.join(map(str, paths.values()))}. Responses: {count}."

    print(read_registry(data, run))
