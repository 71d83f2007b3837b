"""`cohortgate survey`: definitions in and out."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from cohortgate.cli.files import atomic_write, printable, read_file
from cohortgate.cli.options import AsJson, Data, command_group
from cohortgate.cli.registry import change_registry, read_registry
from cohortgate.core.environment import load_settings
from cohortgate.core.errors import Rejected, RequestError, StartupError
from cohortgate.db.rows import SurveyRow
from cohortgate.domain.context import Context
from cohortgate.domain.exports.surveys import SurveyFormat, survey_file
from cohortgate.domain.inputs import Upload, fold_case
from cohortgate.domain.surveys.enums import LIVE, SurveyStatus
from cohortgate.domain.surveys.importing import ImportResult, check_file, dry_result, import_survey
from cohortgate.domain.surveys.reads import all_surveys
from cohortgate.domain.surveys.versions import publish_survey
from cohortgate.instruments.enums import ENGLISH

survey = command_group("survey", "Import, list, publish and export surveys.")

Survey = Annotated[str, typer.Argument(help="A survey's id, or its name.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="The file. By default named after the survey.")
]


async def survey_named(context: Context, name: str, *statuses: SurveyStatus) -> SurveyRow:
    """Among several of one name, the first status that has any decides."""
    rows = await all_surveys(context)
    alike = [row for row in rows if fold_case(row.name[ENGLISH]) == fold_case(name)]
    groups = ([row for row in alike if row.status == status] for status in statuses)
    found = [row for row in rows if str(row.id) == name.lower()] or next(filter(None, groups), [])
    if len(found) != 1:
        how_many = "Several surveys have" if found else "No survey has"
        raise StartupError(f"{how_many} the name or id {name!r}. See `cohortgate survey list`.")
    return found[0]


def _report(result: ImportResult, as_json: bool) -> None:
    if as_json:
        made = {"survey": str(result.survey.id)} if result.survey else {}
        counts = {"questions": result.question_count, "conditions": result.condition_count}
        warnings = [each._asdict() for each in result.warnings]
        print(json.dumps(made | counts | {"warnings": warnings}, indent=2))
        return
    for warning in result.warnings:
        print(printable(warning))
    done = f"Made the draft {result.survey.id}" if result.survey else "Would make a draft"
    print(
        f"{done}. Questions: {result.question_count}. Conditions: {result.condition_count}. "
        f"Warnings: {len(result.warnings)}."
    )


@survey.command("import")
def import_file(
    file: Annotated[Path, typer.Argument(help="A REDCap data dictionary or a FHIR Questionnaire.")],
    name: Annotated[str | None, typer.Option(help="By default its title, or the file's.")] = None,
    encoding: Annotated[str | None, typer.Option(help="By default it is detected.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check. Needs no database.")
    ] = False,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Make a draft from a file, and say what in it does not run."""
    settings = load_settings(data=data)
    upload = Upload(file.name, read_file(file, settings.max_upload_bytes))
    try:
        if dry_run:
            result = dry_result(check_file(settings, upload, name, encoding)[0])
        else:
            command = partial(import_survey, file=upload, name=name, encoding=encoding)
            result = change_registry(data, command)
    except Rejected as rejection:
        named = (("--name: " if x.path == ("name",) else "") + x.message for x in rejection.errors)
        faults = "".join(f"\n  {printable(each)}" for each in named)
        raise StartupError(f"Nothing was imported from {file}.{faults}") from None
    except RequestError as error:
        raise StartupError(f"Nothing was imported from {file}. {error}") from None
    _report(result, as_json)


@survey.command("list")
def list_all(data: Data = None) -> None:
    """Print the id, status, version and name of each survey."""
    for row in read_registry(data, all_surveys):
        print(f"{row.id}  {row.status:9}  v{row.version}  {printable(row.name[ENGLISH])}")


@survey.command()
def publish(survey: Survey, data: Data = None) -> None:
    """Publish a draft, so that it can be answered."""

    async def run(context: Context) -> SurveyRow:
        return await publish_survey(context, id=(await survey_named(context, survey, *LIVE)).id)

    print(f"Published {change_registry(data, run).id}.")


@survey.command("export")
def export_survey(
    survey: Survey,
    format: Annotated[SurveyFormat, typer.Option(help="The kind of file.")] = SurveyFormat.FHIR,
    output: Output = None,
    data: Data = None,
) -> None:
    """Write a survey as a FHIR Questionnaire or a REDCap data dictionary."""

    async def run(context: Context) -> Path:
        found = await survey_named(context, survey, *reversed(LIVE))
        made = await survey_file(context, found, format)
        with atomic_write(path := output or Path(made.name)) as file:
            async for chunk in made.chunks:
                file.write(chunk)
        return path

    print(f"Wrote {read_registry(data, run)}.")
