"""Somebody registers: account, enrollment, signatures and profile, all or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated
from uuid import UUID

from cohortgate.core.errors import Problems
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.domain.accounts.email_validation import ask_to_confirm
from cohortgate.domain.accounts.hashing import check_password, hash_password
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.accounts.sign_ins import SignIn, start_sign_in
from cohortgate.domain.accounts.users import clean_details, details_of, insert_user
from cohortgate.domain.consent.signing import (
    ContentHashes,
    check_unchanged,
    documents_to_sign,
    store_signature,
)
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import choose_site
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.languages.texts import preferences
from cohortgate.domain.participants.enrollment import ParticipantInput, enroll
from cohortgate.domain.participants.profile import survey_for_answers
from cohortgate.domain.responses.checking import Changes, check_answers
from cohortgate.domain.responses.saving import Attribution, save_answers
from cohortgate.domain.responses.submitting import check_consent
from cohortgate.domain.responses.values import AnswerInput


@dataclass(frozen=True, kw_only=True)
class RegistrationInput(ParticipantInput):
    """All that a new participant gives."""

    password: Annotated[str, "Of 8 characters or more."]
    language: Annotated[
        str | None,
        "The language that they registered in. It is recorded on the answers and signatures, and "
        "becomes the account's.",
    ] = None
    answers: Annotated[Sequence[AnswerInput], "To the profile survey, if there is one."] = ()
    consent_document_ids: Annotated[
        Sequence[UUID], "The documents that they accept, with those that the profile survey needs."
    ] = ()
    content_hashes: ContentHashes = None


async def _check_profile(
    context: Context, problems: Problems, given: RegistrationInput, signing: set[UUID]
) -> Changes | None:
    if (survey := await survey_for_answers(context, problems, given.answers)) is None:
        return None
    changes = await check_answers(
        context, problems.at("answers"), survey.id, None, given.answers, language=given.language
    )
    await check_consent(
        context, problems.at("consent_document_ids"), None, survey.id, signing=signing
    )
    return changes


async def register(
    context: Context, *, input: Annotated[RegistrationInput, "The new participant."]
) -> SignIn:
    await count_attempt(context, "registration")
    password_hash = await hash_password(input.password)
    await lock_definitions_shared(context.db)
    problems = Problems().at("input")
    # `clean_details` reports a language that is unknown in every form.
    input = replace(input, language=await nearest_language(context, Problems(), input.language))
    details = await clean_details(context, problems, details_of(input))
    check_password(problems.at("password"), input.password)
    site_id = await choose_site(context, problems.at("site_id"), input.site_id)
    preferred = preferences(context, input.language)
    documents = await documents_to_sign(
        context, problems.at("consent_document_ids"), input.consent_document_ids
    )
    check_unchanged(problems.at("content_hashes"), documents, input.content_hashes, preferred)
    signing = {document.consent_type_id for document in documents if document}
    profile = await _check_profile(context, problems, input, signing)
    problems.raise_any()

    user = await insert_user(context, problems, details, password_hash)
    await ask_to_confirm(context, user)
    await enroll(context, user.id, site_id)
    for document in filter(None, documents):
        await store_signature(context, user.id, document, preferred)
    if profile is not None:
        await save_answers(context, Attribution.own(user.id), profile)
    return await start_sign_in(context, user)
