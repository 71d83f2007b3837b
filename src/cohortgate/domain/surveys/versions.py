"""A survey's life: drafted, published, replaced by a new version, or deleted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID, uuid4

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db.locks import lock_definitions_exclusive, lock_definitions_shared
from cohortgate.db.rows import SurveyItemRow, SurveyRow
from cohortgate.db.tables import CLOCK, responses, survey_consent_types, survey_items, surveys
from cohortgate.domain.consent.documents import current_documents
from cohortgate.domain.consent.gate import needed_types
from cohortgate.domain.consent.types import check_type_ids
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import MAX_NAME, OMITTED, Json, Omitted, clean_line, given
from cohortgate.domain.languages.texts import ENGLISH
from cohortgate.domain.surveys.enums import LIVE, SurveyStatus
from cohortgate.domain.surveys.item_input import SurveyItemInput
from cohortgate.domain.surveys.new_items import NewItems, check_meta
from cohortgate.domain.surveys.reads import SurveyId, items_of_surveys, surveys_by_id
from cohortgate.domain.surveys.translated_texts import OtherLanguages
from cohortgate.instruments.enums import SurveyItemType

ConsentTypeIds = Sequence[UUID] | Omitted | None

_NEEDS_A_QUESTION = "A published survey needs a question."


@dataclass(frozen=True, kw_only=True)
class SurveyInput:
    """A new survey, or a new version of one."""

    name: Annotated[str, "Its name, in English."]
    translations: OtherLanguages = ()
    items: Annotated[Sequence[SurveyItemInput], "Its questions and sections, in order."]
    meta: Annotated[Json | None, "Any JSON object, for clients. The server only keeps it."] = None
    consent_type_ids: Annotated[
        ConsentTypeIds,
        "All the consent types that it needs, in place of the informed consent, so list that too "
        "if it should apply. Its withdrawal hides the answers either way, unless the list is "
        "empty. Null means the informed consent alone. "
        "Left out, it is null for a new survey, and a new version keeps its predecessor's.",
    ] = OMITTED
    is_draft: Annotated[bool, "Keep it unpublished for now."] = False
    is_profile: Annotated[bool, "Make it the profile survey."] = False
    is_repeatable: Annotated[bool, "Let a participant fill it in many times."] = False
    is_for_interviews: Annotated[bool, "Keep it for field studies, and from participants."] = False


async def survey_to_change(context: Context, survey_id: UUID) -> SurveyRow:
    await lock_definitions_exclusive(context.db)
    survey = (await surveys_by_id(context, [survey_id])).get(survey_id)
    if survey is None or survey.status == SurveyStatus.DELETED:
        raise not_found("survey", "id")
    if survey.status not in LIVE:
        raise rejected(UserErrorCode.OUTDATED, "A newer version has replaced this one.", "id")
    return survey


async def update_survey_row(context: Context, survey_id: UUID, **changes: object) -> SurveyRow:
    update = surveys.update().where(surveys.c.id == survey_id).values(id=survey_id, **changes)
    return await context.db.one(update.returning(surveys))


async def _needed_type_ids(context: Context, survey_id: UUID) -> list[UUID]:
    return [row.id for row in (await needed_types(context, [survey_id])).get(survey_id, ())]


async def _store_consent_types(
    context: Context, survey_id: UUID, type_ids: Sequence[UUID] | None
) -> None:
    named = survey_consent_types
    await context.db.run(named.delete().where(named.c.survey_id == survey_id))
    rows = [{"survey_id": survey_id, "consent_type_id": type_id} for type_id in type_ids or ()]
    await context.db.insert_many(named, rows)
    await update_survey_row(context, survey_id, names_consent_types=type_ids is not None)


async def _mark_as_profile(context: Context, survey_id: UUID) -> SurveyRow:
    if (await surveys_by_id(context, [survey_id]))[survey_id].is_for_interviews:
        raise rejected(UserErrorCode.CONFLICT, "A survey for interviews cannot be the profile.")
    await clear_profile_survey(context)
    context.audit("profile_survey.set", survey_id)
    return await update_survey_row(context, survey_id, is_profile=True)


async def _publish(context: Context, draft: SurveyRow) -> SurveyRow:
    was_profile = False
    if (previous_id := draft.previous_version_id) is not None:
        previous = (await surveys_by_id(context, [previous_id]))[previous_id]
        was_profile = previous.is_profile and not draft.is_for_interviews
        if previous.status == SurveyStatus.PUBLISHED:
            await update_survey_row(
                context, previous_id, status=SurveyStatus.REPLACED, is_profile=False
            )
            context.audit("survey.replace", previous_id)
    context.audit("survey.publish", draft.id)
    return await update_survey_row(
        context, draft.id, status=SurveyStatus.PUBLISHED, published_at=CLOCK, is_profile=was_profile
    )


async def _create(
    context: Context, survey: SurveyInput, survey_id: UUID, previous: SurveyRow | None
) -> SurveyRow:
    problems = Problems().at("input")
    name = clean_line(problems.at("name"), survey.name)
    check_meta(problems, survey.meta)
    items = NewItems(context.settings)
    names = items.wording.text(problems.at("translations"), name, survey.translations, MAX_NAME)
    await items.check(context, problems.at("items"), survey.items)
    type_ids = survey.consent_type_ids
    if type_ids is OMITTED:
        inherits = previous is not None and previous.names_consent_types
        type_ids = await _needed_type_ids(context, previous.id) if previous and inherits else None
    elif type_ids is not None:
        await check_type_ids(context, problems.at("consent_type_ids"), type_ids)
    if survey.is_draft and survey.is_profile:
        message = "A draft cannot be the profile survey."
        problems.at("is_profile").add(UserErrorCode.INVALID, message)
    if not (survey.is_draft or items.count(SurveyItemType.QUESTION)):
        problems.at("items").add(UserErrorCode.REQUIRED, _NEEDS_A_QUESTION)
    problems.raise_any()

    if previous is not None:
        names = previous.name | names if previous.name[ENGLISH] == name else names
        await items.inherit(context, (await items_of_surveys(context, [previous.id]))[previous.id])
        problems.raise_any()
    new = surveys.insert().values(
        id=survey_id,
        name=names,
        meta=survey.meta,
        is_repeatable=survey.is_repeatable,
        is_for_interviews=survey.is_for_interviews,
        status=SurveyStatus.DRAFT,
        version=previous.version + 1 if previous else 1,
        previous_version_id=previous.id if previous else None,
    )
    await context.db.run(new)
    await items.store(context, survey_id)
    await _store_consent_types(context, survey_id, type_ids)
    context.audit("survey.create", survey_id)
    row = (await surveys_by_id(context, [survey_id]))[survey_id]
    if not survey.is_draft:
        row = await _publish(context, row)
    return await _mark_as_profile(context, survey_id) if survey.is_profile else row


async def create_survey(
    context: Context, new_id: UUID | None = None, *, input: Annotated[SurveyInput, "The survey."]
) -> SurveyRow:
    # Nobody relies on a new survey yet, so answers need not wait while a large one is stored.
    lock = lock_definitions_exclusive if input.is_profile else lock_definitions_shared
    await lock(context.db)
    return await _create(context, input, new_id or uuid4(), None)


async def replace_survey(
    context: Context, *, id: SurveyId, input: Annotated[SurveyInput, "Its new version, whole."]
) -> SurveyRow:
    old = await survey_to_change(context, id)
    if old.status == SurveyStatus.DRAFT:
        raise rejected(UserErrorCode.CONFLICT, "Change a draft with `surveyUpdate`.", "id")
    if await context.db.exists(surveys.c.previous_version_id == id):
        message = "A draft of the next version exists. Publish or delete that one."
        raise rejected(UserErrorCode.CONFLICT, message, "id")
    return await _create(context, input, uuid4(), old)


async def _change_consent_types(
    context: Context, problems: Problems, survey_id: UUID, type_ids: Sequence[UUID] | None
) -> None:
    before = await _needed_type_ids(context, survey_id)
    await _store_consent_types(context, survey_id, type_ids)
    after = await _needed_type_ids(context, survey_id)
    if await context.db.exists(
        responses.c.survey_id == survey_id, responses.c.user_id.is_not(None)
    ):
        added = set(after) - set(before)
        if set(before) - set(after):
            message = "This survey has answers, so it keeps every consent type that guards them."
            problems.add(UserErrorCode.IN_USE, message)
        elif added - (await current_documents(context, added)).keys():
            message = "A type with no document to sign would hide all of this survey's answers."
            problems.add(UserErrorCode.CONFLICT, message)
    next_version = sa.select(surveys.c.id).where(surveys.c.previous_version_id == survey_id)
    draft_id = await context.db.value(next_version)
    if draft_id is not None and await _needed_type_ids(context, draft_id) == before:
        await _store_consent_types(context, draft_id, type_ids)


async def update_survey(
    context: Context,
    *,
    id: SurveyId,
    items: Annotated[
        Sequence[SurveyItemInput] | None,
        "A draft's items, whole. Whatever keeps its key and its text keeps its translations.",
    ] = None,
    meta: Annotated[Json | Omitted | None, "Its new `meta`."] = OMITTED,
    consent_type_ids: Annotated[
        ConsentTypeIds,
        "The types that it needs, or null for the informed consent. Once it has answers, types "
        "can only be added, which hides each response until its participant has signed them.",
    ] = OMITTED,
    is_repeatable: Annotated[
        bool | None, "For a draft: whether it can be filled in many times."
    ] = None,
    is_for_interviews: Annotated[
        bool | None, "For a draft: whether it is kept for field studies."
    ] = None,
) -> SurveyRow:
    old, problems = await survey_to_change(context, id), Problems()
    flags = given(is_repeatable=is_repeatable, is_for_interviews=is_for_interviews)
    for name, flag in flags.items():
        if flag != getattr(old, name) and old.status != SurveyStatus.DRAFT:
            message = "This is fixed once it is published. Use `surveyReplace`."
            problems.at(name).add(UserErrorCode.CONFLICT, message)
    new_items = NewItems(context.settings)
    if items is not None:
        if old.status != SurveyStatus.DRAFT:
            message = "A published survey's items are fixed. Use `surveyReplace`."
            problems.at("items").add(UserErrorCode.CONFLICT, message)
        await new_items.check(context, problems.at("items"), items)
    if meta is not OMITTED:
        check_meta(problems, meta)
    if consent_type_ids is not OMITTED:
        await check_type_ids(context, problems.at("consent_type_ids"), consent_type_ids or ())
    problems.raise_any()

    if consent_type_ids is not OMITTED:
        await _change_consent_types(context, problems.at("consent_type_ids"), id, consent_type_ids)
        problems.raise_any()
    if items is not None:
        delete = survey_items.delete().where(survey_items.c.survey_id == id)
        drafted = await context.db.rows(delete.returning(survey_items), SurveyItemRow)
        # A key that left the draft and comes back still follows the published version.
        previous = survey_items.select().filter_by(survey_id=old.previous_version_id)
        await new_items.inherit(
            context, [*await context.db.rows(previous, SurveyItemRow), *drafted]
        )
        problems.raise_any()
        await new_items.store(context, id)
    context.audit("survey.update", id)
    return await update_survey_row(context, id, meta=old.meta if meta is OMITTED else meta, **flags)


async def publish_survey(context: Context, *, id: SurveyId) -> SurveyRow:
    survey = await survey_to_change(context, id)
    if survey.status == SurveyStatus.PUBLISHED:
        return survey
    item = survey_items.c
    if not await context.db.exists(item.survey_id == id, item.question_id.is_not(None)):
        raise rejected(UserErrorCode.REQUIRED, _NEEDS_A_QUESTION, "id")
    return await _publish(context, survey)


async def delete_survey(context: Context, *, id: SurveyId) -> UUID:
    old = await survey_to_change(context, id)
    # A discarded draft frees its predecessor for another.
    previous_id = None if old.status == SurveyStatus.DRAFT else old.previous_version_id
    await update_survey_row(
        context, id, status=SurveyStatus.DELETED, is_profile=False, previous_version_id=previous_id
    )
    context.audit("survey.delete", id)
    return id


async def set_profile_survey(context: Context, *, id: SurveyId) -> SurveyRow:
    if (await survey_to_change(context, id)).status == SurveyStatus.DRAFT:
        raise rejected(UserErrorCode.CONFLICT, "Publish the survey first.", "id")
    return await _mark_as_profile(context, id)


async def clear_profile_survey(context: Context) -> None:
    await lock_definitions_exclusive(context.db)
    if survey_id := await context.db.value(sa.select(surveys.c.id).where(surveys.c.is_profile)):
        await update_survey_row(context, survey_id, is_profile=False)
        context.audit("profile_survey.clear", survey_id)
