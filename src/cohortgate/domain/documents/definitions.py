"""The kinds of document that staff must or may hand in."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import DocumentDefinitionRow
from cohortgate.db.tables import document_definitions
from cohortgate.domain import inputs
from cohortgate.domain.context import Context
from cohortgate.domain.directory.records import Records, code_and_name
from cohortgate.domain.loaders import row_loader
from cohortgate.formats.file_types import EXTENSIONS

MAX_DEFINITIONS = 200
MAX_DESCRIPTION = 2_000
_MAX_OPTIONS = 100
_MAX_MONTHS = 1_200
_USUAL_TYPES = ("application/pdf", "image/jpeg", "image/png")

DefinitionId = Annotated[UUID, "The document definition's id."]

RECORDS: Records[DocumentDefinitionRow] = Records(document_definitions, "document definition")
_definition = document_definitions.c
_LIVE = sa.select(document_definitions).where(RECORDS.is_live)

definitions_by_id = row_loader(
    sa.select(document_definitions), _definition.id, DocumentDefinitionRow
)


class DocumentDefinitionType(DescribedEnum):
    """What is handed in for a document."""

    FILE = "file", "A file, such as a certificate."
    NUMBER = "number", "A number, such as that of a licence."


@dataclass(frozen=True, kw_only=True)
class DocumentOptionInput:
    """A vendor or a sub-code."""

    code: Annotated[str, "Its name for programs."]
    name: Annotated[str, "Its name for people."]


@dataclass(frozen=True, kw_only=True)
class DocumentDefinitionInput:
    """A kind of document."""

    code: Annotated[str, "Its name for programs, unique in any letter case."]
    name: Annotated[str, "Its name for people."]
    description: Annotated[str, "What to hand in."] = ""
    type: Annotated[DocumentDefinitionType, "A file or a number. It cannot be changed."]
    is_required: Annotated[bool, "Whether all staff must have one. If not, it is allowed."] = False
    validity_months: Annotated[int | None, "How long one lasts. By default, for good."] = None
    vendors: Annotated[Sequence[DocumentOptionInput], "Who issues it."] = ()
    sub_codes: Annotated[Sequence[DocumentOptionInput], "Its variants."] = ()
    allowed_mime_types: Annotated[
        Sequence[str], "For a file: its allowed types. By default PDF, JPEG and PNG."
    ] = ()
    categories: Annotated[Sequence[str], "Labels for clients to group by."] = ()


def list_definitions(_context: Context) -> Listing:
    return Listing(_LIVE, order=(_definition.code_folded, _definition.id))


async def definitions_by_need(
    context: Context, needs: Collection[bool]
) -> Mapping[bool, list[DocumentDefinitionRow]]:
    """The required definitions under True, and the allowed ones under False."""
    rows = await context.db.rows(_LIVE.order_by(_definition.code_folded), DocumentDefinitionRow)
    return {need: [row for row in rows if row.is_required is need] for need in needs}


async def definition_named(context: Context, code: str) -> DocumentDefinitionRow | None:
    statement = _LIVE.where(_definition.code_folded == inputs.fold_case(code))
    return await context.db.first(statement, DocumentDefinitionRow)


def _options(problems: Problems, options: Sequence[DocumentOptionInput]) -> list[dict[str, str]]:
    inputs.check_count(problems, options, most=_MAX_OPTIONS)
    inputs.check_distinct(problems, [inputs.fold_case(option.code) for option in options], "code")
    return [
        {
            "code": inputs.clean_identifier(problems.at(index, "code"), option.code),
            "name": inputs.clean_line(problems.at(index, "name"), option.name),
        }
        for index, option in enumerate(options)
    ]


def _mime_types(problems: Problems, input: DocumentDefinitionInput) -> list[str]:
    kinds = [kind.strip().lower() for kind in input.allowed_mime_types]
    if input.type is DocumentDefinitionType.NUMBER:
        if kinds:
            problems.add(UserErrorCode.INVALID, "A number has no file.")
        return []
    for index, kind in enumerate(kinds):
        if kind not in EXTENSIONS:
            message = f"The types that can be told by their content are: {', '.join(EXTENSIONS)}."
            problems.at(index).add(UserErrorCode.INVALID, message)
    return list(dict.fromkeys(kinds or _USUAL_TYPES))


async def _save(
    context: Context, input: DocumentDefinitionInput, id: UUID | None
) -> DocumentDefinitionRow:
    await RECORDS.begin_change(context, id)
    problems = Problems().at("input")
    columns = await code_and_name(context, problems, RECORDS, input.code, input.name, id)
    if id is None and len(await context.db.rows(_LIVE)) >= MAX_DEFINITIONS:
        problems.add(UserErrorCode.TOO_LONG, f"There are {MAX_DEFINITIONS} definitions at most.")
    if await context.db.exists(_definition.id == id, _definition.type != input.type):
        problems.at("type").add(UserErrorCode.CONFLICT, "A definition keeps its type.")
    if input.description.strip():
        inputs.check_text(problems.at("description"), input.description, MAX_DESCRIPTION)
    if input.validity_months is not None and not 0 < input.validity_months <= _MAX_MONTHS:
        problems.at("validity_months").add(UserErrorCode.INVALID, f"Give 1 to {_MAX_MONTHS}.")
    inputs.check_count(problems.at("categories"), input.categories, most=_MAX_OPTIONS)
    columns |= {
        "description": input.description.strip(),
        "vendors": _options(problems.at("vendors"), input.vendors),
        "sub_codes": _options(problems.at("sub_codes"), input.sub_codes),
        "allowed_mime_types": _mime_types(problems.at("allowed_mime_types"), input),
        "categories": [
            inputs.clean_line(problems.at("categories", index), category)
            for index, category in enumerate(input.categories)
        ],
    }
    problems.raise_any()
    return await RECORDS.save(context, id, vars(input) | columns)


async def create_definition(
    context: Context, *, input: Annotated[DocumentDefinitionInput, "The definition."]
) -> DocumentDefinitionRow:
    return await _save(context, input, None)


async def update_definition(
    context: Context,
    *,
    id: DefinitionId,
    input: Annotated[DocumentDefinitionInput, "The definition, whole."],
) -> DocumentDefinitionRow:
    return await _save(context, input, id)


async def delete_definition(context: Context, *, id: DefinitionId) -> UUID:
    await RECORDS.begin_change(context, id)
    return await RECORDS.delete(context, id)
