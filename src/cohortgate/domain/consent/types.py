"""Consent types: the kinds of agreement, one of which can be the informed consent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import ErrorCode, Problems, RequestError, UserErrorCode
from cohortgate.db.batches import among, one_by
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ConsentTypeRow
from cohortgate.db.tables import CLOCK, consent_documents, consent_types, field_studies, responses
from cohortgate.domain import inputs
from cohortgate.domain.consent import gate
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import OMITTED, Omitted
from cohortgate.domain.languages.catalog import TargetLanguage, known_language
from cohortgate.domain.languages.texts import ENGLISH, with_translation
from cohortgate.domain.loaders import row_loader

MAX_LISTED_TYPES = 100
_MAX_DAYS = 36_500
_ONE_PURPOSE = "The confidentiality agreement cannot be the informed consent."

ConsentTypeId = Annotated[UUID, "The consent type's id."]

_LIVE = sa.select(consent_types).where(consent_types.c.deleted_at.is_(None))

types_by_id = row_loader(sa.select(consent_types), consent_types.c.id, ConsentTypeRow)


@dataclass(frozen=True, kw_only=True)
class ConsentTypeInput:
    """A new kind of agreement."""

    name: Annotated[str, "Its name for programs, unique in any letter case."]
    title: Annotated[str, "Its title for people, in English."]
    type: Annotated[str | None, "A label for front ends, which may choose an icon by it."] = None
    is_informed_consent: Annotated[bool, "Mark it as the registry's informed consent."] = False
    validity_days: Annotated[int | None, "How long a consent lasts. By default, for good."] = None
    is_confidentiality_agreement: Annotated[
        bool, "Make it the agreement that staff sign. This cannot be changed later."
    ] = False


def by_id_or_name(table: sa.Table, id: UUID | None, name: str | None) -> sa.ColumnElement[bool]:
    if (id is None) == (name is None):
        raise RequestError(ErrorCode.BAD_USER_INPUT, "Give either `id` or `name`.")
    return table.c.id == id if name is None else table.c.name_folded == inputs.fold_case(name)


def list_types(_context: Context) -> Listing:
    return Listing(_LIVE, order=(consent_types.c.created_at, consent_types.c.id))


async def find_type(
    context: Context,
    *,
    id: Annotated[UUID | None, "The type's id."] = None,
    name: Annotated[str | None, "Or its name."] = None,
) -> ConsentTypeRow | None:
    statement = _LIVE.where(by_id_or_name(consent_types, id, name))
    return await context.db.first(statement, ConsentTypeRow)


async def informed_consent_type(context: Context) -> ConsentTypeRow | None:
    return await context.db.first(_LIVE.where(consent_types.c.is_informed_consent), ConsentTypeRow)


async def confidentiality_agreement_type(context: Context) -> ConsentTypeRow | None:
    statement = _LIVE.where(consent_types.c.is_confidentiality_agreement)
    return await context.db.first(statement, ConsentTypeRow)


async def check_type_ids(
    context: Context, problems: Problems, ids: Sequence[UUID], *, least: int = 0
) -> None:
    inputs.check_count(problems, ids, least=least, most=MAX_LISTED_TYPES)
    if len(ids) > MAX_LISTED_TYPES:
        return
    inputs.check_distinct(problems, ids)
    live = one_by("id", await context.db.rows(_LIVE.where(among(consent_types.c.id, ids))))
    for index, type_id in enumerate(ids):
        if type_id not in live:
            problems.at(index).not_found("consent type")


async def _update(context: Context, type_id: UUID, **changes: object) -> ConsentTypeRow:
    update = consent_types.update().where(consent_types.c.id == type_id).values(changes)
    return await context.db.one(update.returning(consent_types))


def _clean_validity(problems: Problems, days: int | None) -> int | None:
    if days is not None and not 0 < days <= _MAX_DAYS:
        problems.at("validity_days").add(UserErrorCode.INVALID, f"Give 1 to {_MAX_DAYS}.")
    return days


async def _unmark_informed_consent(context: Context, problems: Problems) -> None:
    if (marked := await informed_consent_type(context)) is None:
        return
    if await gate.covers_answers(context, marked):
        message = f"`{marked.name}` guards stored answers, so it stays the informed consent."
        problems.add(UserErrorCode.IN_USE, message)
    else:
        await _update(context, marked.id, is_informed_consent=False)
        context.audit("consent_type.update", marked.id)


async def _make_way_for(context: Context, problems: Problems, type_id: UUID | None) -> None:
    """Before a type is marked as the informed consent. A new one has no id yet."""
    document = consent_documents.c
    if await informed_consent_type(context):
        await _unmark_informed_consent(context, problems)
    elif await context.db.exists(responses.c.user_id.is_not(None)) and not await context.db.exists(
        document.consent_type_id == type_id, document.is_current
    ):
        message = "A type with no document to sign would hide the stored answers. Add one first."
        problems.add(UserErrorCode.CONFLICT, message)


async def create_type(
    context: Context,
    new_id: UUID | None = None,
    *,
    input: Annotated[ConsentTypeInput, "The consent type."],
) -> ConsentTypeRow:
    await lock_definitions_exclusive(context.db)
    problems = Problems().at("input")
    name = inputs.clean_identifier(problems.at("name"), input.name)
    if await find_type(context, name=name):
        problems.at("name").add(UserErrorCode.TAKEN, "A consent type has this name already.")
    new = consent_types.insert().values(
        id=new_id or sa.func.gen_random_uuid(),
        name=name,
        name_folded=inputs.fold_case(name),
        title={ENGLISH: inputs.clean_line(problems.at("title"), input.title)},
        type=inputs.clean_optional_line(problems.at("type"), input.type),
        is_informed_consent=input.is_informed_consent,
        validity_days=_clean_validity(problems, input.validity_days),
        is_confidentiality_agreement=input.is_confidentiality_agreement,
    )
    if input.is_confidentiality_agreement:
        for_staff = problems.at("is_confidentiality_agreement")
        if input.is_informed_consent:
            for_staff.add(UserErrorCode.INVALID, _ONE_PURPOSE)
        elif await confidentiality_agreement_type(context):
            for_staff.add(UserErrorCode.TAKEN, "There is one. Add a new version of its text.")
    if input.is_informed_consent:
        await _make_way_for(context, problems.at("is_informed_consent"), None)
    problems.raise_any()
    row = await context.db.one(new.returning(consent_types), ConsentTypeRow)
    context.audit("consent_type.create", row.id)
    return row


async def _type_to_change(
    context: Context, problems: Problems, type_id: UUID
) -> ConsentTypeRow | None:
    await lock_definitions_exclusive(context.db)
    if (row := await find_type(context, id=type_id)) is None:
        problems.not_found("consent type")
    return row


async def update_type(
    context: Context,
    *,
    id: ConsentTypeId,
    is_informed_consent: Annotated[
        bool | None, "Mark it as the informed consent, in place of any other, or unmark it."
    ] = None,
    type: Annotated[str | Omitted | None, "Its new label for front ends."] = OMITTED,
    validity_days: Annotated[
        int | Omitted | None, "How long a consent lasts that is signed from now on. Null: for good."
    ] = OMITTED,
) -> ConsentTypeRow:
    problems = Problems()
    old = await _type_to_change(context, problems.at("id"), id)
    changes: dict[str, object] = {}
    if type is not OMITTED:
        changes["type"] = inputs.clean_optional_line(problems.at("type"), type)
    if validity_days is not OMITTED:
        changes["validity_days"] = _clean_validity(problems, validity_days)
    if old is None:
        raise problems.rejection()
    if is_informed_consent is None:
        is_informed_consent = old.is_informed_consent
    if is_informed_consent and old.is_confidentiality_agreement:
        problems.at("is_informed_consent").add(UserErrorCode.INVALID, _ONE_PURPOSE)
    elif is_informed_consent and not old.is_informed_consent:
        await _make_way_for(context, problems.at("is_informed_consent"), id)
        changes["marked_at"] = CLOCK
    elif old.is_informed_consent and not is_informed_consent:
        await _unmark_informed_consent(context, problems.at("is_informed_consent"))
    problems.raise_any()
    context.audit("consent_type.update", id)
    return await _update(context, id, is_informed_consent=is_informed_consent, **changes)


async def translate_type(
    context: Context,
    *,
    id: ConsentTypeId,
    language: TargetLanguage,
    title: Annotated[str, "The title in that language."],
) -> ConsentTypeRow:
    problems = Problems()
    await _type_to_change(context, problems.at("id"), id)
    language = await known_language(context, problems.at("language"), language)
    title = inputs.clean_line(problems.at("title"), title)
    problems.raise_any()
    context.audit("consent_type.translate", id)
    return await _update(
        context, id, title=with_translation(consent_types.c.title, language, title)
    )


async def delete_type(context: Context, *, id: ConsentTypeId) -> UUID:
    problems = Problems().at("id")
    if (old := await _type_to_change(context, problems, id)) is None:
        raise problems.rejection()
    if await gate.covers_answers(context, old):
        problems.add(UserErrorCode.IN_USE, "This type guards stored answers, so it stays.")
    elif old.is_informed_consent:
        problems.add(UserErrorCode.IN_USE, "This is the informed consent. Unmark it first.")
    elif await gate.is_named_by_a_live_survey(context, id):
        problems.add(UserErrorCode.IN_USE, "A survey needs this type. Change that survey first.")
    elif await context.db.exists(field_studies.c.consent_type_id == id):
        problems.add(UserErrorCode.IN_USE, "A field study asks for this type.")
    problems.raise_any()
    await _update(context, id, deleted_at=CLOCK)
    documents = consent_documents.update().where(consent_documents.c.consent_type_id == id)
    await context.db.run(documents.values(is_current=False))
    context.audit("consent_type.delete", id)
    return id
