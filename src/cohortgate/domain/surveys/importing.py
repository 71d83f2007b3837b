"""Makes a draft from a REDCap dictionary or a FHIR Questionnaire."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from cohortgate.core.errors import Problems, Rejected, UserError, UserErrorCode
from cohortgate.core.settings import Settings
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.rows import SurveyRow
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import Json, Upload, clean_line
from cohortgate.domain.languages.catalog import LanguageInput, create_language, native_names
from cohortgate.domain.surveys.item_input import DisplayInput, SectionInput, SurveyItemInput
from cohortgate.domain.surveys.new_items import NewItems
from cohortgate.domain.surveys.question_input import ChoiceInput, QuestionInput
from cohortgate.domain.surveys.translated_texts import TranslationInput
from cohortgate.domain.surveys.versions import SurveyInput, create_survey
from cohortgate.formats.imported import Imported
from cohortgate.formats.survey_files import read_survey_file
from cohortgate.formats.text_files import WHOLE_FILE, BrokenFile, Remark
from cohortgate.instruments.enums import ENGLISH, SurveyItemType
from cohortgate.instruments.model import Instrument, Item, Translations
from cohortgate.instruments.size import SurveySize

Encoding = Annotated[
    str | None, "The file's encoding, such as `cp1251`. By default it is detected."
]


@dataclass(frozen=True, slots=True)
class ImportResult:
    survey: SurveyRow | None
    question_count: int
    condition_count: int
    warnings: Sequence[Remark]


def _others(text: Translations) -> list[TranslationInput]:
    return [TranslationInput(language=code, text=x) for code, x in text.items() if code != ENGLISH]


def _question(item: Item) -> QuestionInput:
    assert item.question_type is not None
    return QuestionInput(
        type=item.question_type,
        text=item.text[ENGLISH],
        translations=_others(item.text),
        help=item.help.get(ENGLISH),
        help_translations=_others(item.help),
        limits=item.limits,
        is_identifying=item.is_identifying,
        choices=[
            ChoiceInput(
                code=x.code,
                text=x.text[ENGLISH],
                translations=_others(x.text),
                type=x.type,
                system=x.system,
            )
            for x in item.choices
        ],
    )


def _input(survey: Instrument) -> SurveyInput:
    inside: dict[str | None, list[SurveyItemInput]] = defaultdict(list)
    for item in survey.items:
        text, others, children = item.text[ENGLISH], _others(item.text), inside[item.key]
        part: dict[str, Any] = {"follow_ups": children}
        if item.type is SurveyItemType.SECTION:
            part = {
                "section": SectionInput(
                    name=text, translations=others, items=children, repeats=item.repeats
                )
            }
        elif item.question_type is not None:
            part["question"] = _question(item)
        else:
            is_unsupported = item.type is SurveyItemType.UNSUPPORTED
            part["display"] = DisplayInput(
                text=text, translations=others, is_unsupported=is_unsupported
            )
        inside[item.parent].append(
            SurveyItemInput(
                key=item.key,
                required=item.required,
                condition=item.condition,
                unsupported=item.unsupported,
                meta=Json(item.meta) if item.meta else None,
                **part,
            )
        )
    return SurveyInput(
        name=survey.name[ENGLISH],
        translations=_others(survey.name),
        items=inside[None],
        meta=Json(survey.meta) if survey.meta else None,
        is_draft=True,
        is_repeatable=survey.is_repeatable,
    )


def _placed(imported: Imported, survey: SurveyInput, error: UserError) -> Remark:
    """Follows the error's path through the input, to the last item on it."""
    part: Any = survey
    key, rest = None, list(error.path)
    for depth, step in enumerate(error.path, 1):
        part = part[step] if isinstance(step, int) else getattr(part, step, None)
        if isinstance(part, SurveyItemInput):
            key, rest = part.key, list(error.path[depth:])
    member = ".".join(map(str, rest))
    return Remark(imported.where(key), f"{member}: {error.message}" if member else error.message)


def check_file(
    settings: Settings, file: Upload, name: str | None, encoding: str | None
) -> tuple[Imported, SurveyInput]:
    """All of an import that needs no database."""
    if name is not None:
        name = clean_line((problems := Problems()).at("name"), name)
        problems.raise_any()
    try:
        size = SurveySize(settings.max_survey_questions, settings.max_survey_choices)
        imported = read_survey_file(
            file.content, file.filename, encoding, settings.max_nesting, size
        )
        if name is not None:
            imported.instrument.name = {ENGLISH: name}
        survey, problems = _input(imported.instrument), Problems()
        NewItems(settings).check_alone(problems.at("items"), survey.items)
        if problems:
            raise BrokenFile(*(_placed(imported, survey, x) for x in problems.rejection().errors))
    except BrokenFile as error:
        faults = (UserError(UserErrorCode.INVALID, str(x), ("file",)) for x in error.faults)
        raise Rejected(*faults) from None
    return imported, survey


def dry_result(imported: Imported) -> ImportResult:
    return ImportResult(None, imported.question_count, imported.condition_count, imported.warnings)


async def _add_languages(context: Context, imported: Imported) -> None:
    codes = {code for text in imported.instrument.texts() for code in text}

    async def missing() -> set[str]:
        return codes - {row.code for row in await native_names(context, codes)}

    if not await missing():
        return
    await lock_definitions_exclusive(context.db)
    for code in sorted(await missing()):
        await create_language(context, input=LanguageInput(code=code, name=code, native_name=code))
        message = f"Its language `{code}` was added. Give it a name with `languageUpdate`."
        imported.remarks.append(Remark(WHOLE_FILE, message))


async def import_survey(
    context: Context,
    *,
    file: Annotated[Upload | None, "The dictionary or Questionnaire, as an upload."] = None,
    content: Annotated[str | None, "In place of `file`: its text."] = None,
    name: Annotated[str | None, "The survey's name. By default its title, or the file's."] = None,
    encoding: Encoding = None,
    dry_run: Annotated[bool, "Only say what would be imported."] = False,
) -> ImportResult:
    if content is not None and file is None:
        file, encoding = Upload("", content.encode()), None
    elif file is None or content is not None:
        raise Rejected(UserError(UserErrorCode.INVALID, "Give `file` or `content`.", ("file",)))
    imported, survey = await asyncio.to_thread(check_file, context.settings, file, name, encoding)
    if dry_run:
        return dry_result(imported)
    try:
        await _add_languages(context, imported)
        created = await create_survey(context, input=survey)
    except Rejected as rejection:
        paths = (
            (x, ("name",) if x.path == ("input", "name") else ("file",)) for x in rejection.errors
        )
        raise Rejected(*(UserError(x.code, x.message, path) for x, path in paths)) from None
    return ImportResult(
        created, imported.question_count, imported.condition_count, imported.warnings
    )
