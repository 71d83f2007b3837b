"""A participant changes their own account and their answers to the profile survey."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import SurveyRow, UserRow
from cohortgate.domain.accounts.credential_changes import note_new_address
from cohortgate.domain.accounts.email_enumeration import count_email_claim
from cohortgate.domain.accounts.email_validation import ask_to_confirm, mail_validation_link
from cohortgate.domain.accounts.hashing import check_password, hash_password
from cohortgate.domain.accounts.mailed_tokens import void_links
from cohortgate.domain.accounts.passwords import check_own_password, store_password
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.accounts.sign_ins import check_still_signed_in
from cohortgate.domain.accounts.users import clean_details, details_of, lock_user, store_details
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import OMITTED, Omitted, given
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.languages.texts import preferences
from cohortgate.domain.mail.addresses import clean_email, email_differs
from cohortgate.domain.mail.templates import check_mail_available
from cohortgate.domain.responses.checking import Changes, check_answers
from cohortgate.domain.responses.saving import Attribution, latest_response, save_answers
from cohortgate.domain.responses.submitting import AnswerLanguage, check_consent, check_enrolled
from cohortgate.domain.responses.values import AnswerInput
from cohortgate.domain.surveys.reads import profile_survey


@dataclass(frozen=True, kw_only=True)
class ProfileInput:
    """What to change. Whatever is left out stays."""

    email: Annotated[
        str | None,
        "A new address, which is sent a link to confirm it. It is the account's at once, or for "
        "staff once they have followed that. The old one is told.",
    ] = None
    new_password: Annotated[str | None, "A new password. It ends the other sign-ins."] = None
    current_password: Annotated[str | None, "Needed for a new address or password."] = None
    first_name: Annotated[str | None, "A new first name. Blank clears it."] = None
    last_name: Annotated[str | None, "A new last name. Blank clears it."] = None
    preferred_language: Annotated[
        str | Omitted | None, "The account's language. Null follows `Accept-Language`."
    ] = OMITTED
    answers: Annotated[Sequence[AnswerInput], "Answers to add, change or clear."] = ()
    language: AnswerLanguage = None


async def survey_for_answers(
    context: Context, problems: Problems, answers: Sequence[AnswerInput]
) -> SurveyRow | None:
    survey = await profile_survey(context)
    if survey is None and answers:
        problems.at("answers").add(UserErrorCode.INVALID, "There is no profile survey to answer.")
    return survey


async def _check_answers(
    context: Context, problems: Problems, input: ProfileInput
) -> Changes | None:
    language = await nearest_language(context, problems.at("language"), input.language)
    survey = await survey_for_answers(context, problems, input.answers) if input.answers else None
    if survey is None:
        return None
    user_id, problems = context.principal.user_id, problems.at("answers")
    await check_consent(context, problems, user_id, survey.id)
    old = await latest_response(context, user_id, survey.id)
    return await check_answers(
        context, problems, survey.id, old.id if old else None, input.answers, language=language
    )


def _needs_proof(input: ProfileInput, user: UserRow | None) -> bool:
    return input.new_password is not None or email_differs(
        input.email, user.email if user else None
    )


async def update_profile(
    context: Context, *, input: Annotated[ProfileInput, "The changes."]
) -> UserRow:
    check_enrolled(context)
    problems = Problems().at("input")
    proof = problems.at("current_password")
    is_asked = _needs_proof(input, context.principal.user)
    is_proven = is_asked and await check_own_password(context, proof, input.current_password)
    password_hash = None
    if input.new_password is not None:
        check_password(problems.at("new_password"), input.new_password)
        password_hash = await hash_password(input.new_password) if is_proven else None
    if is_proven and input.email is not None:
        await count_email_claim(context, input.email, context.principal.id)
        await count_attempt(context, "mail", str(context.principal.id))

    await lock_definitions_shared(context.db)
    old, email = await lock_user(context, context.principal.user_id), input.email
    await check_still_signed_in(context)
    assert old is not None
    if email is not None and email_differs(email, old.email) and not is_proven:
        if not is_asked:
            proof.add(UserErrorCode.REQUIRED, "Your address has just changed, so give this too.")
        # Whether an e-mail address is taken is told only to somebody who knows the password.
        clean_email(problems.at("email"), email)
        email = None
    changed = given(email=email, first_name=input.first_name, last_name=input.last_name)
    details = await clean_details(context, problems, replace(details_of(old), **changed), old.id)
    if (language := input.preferred_language) is not OMITTED:
        language = await nearest_language(context, problems.at("preferred_language"), language)
        details = replace(details, language=language)
    to_validate = None
    if context.principal.is_staff and email_differs(details.email, old.email):
        to_validate, details = details.email, replace(details, email=old.email)
    notify_old_email = old.email is not None and email_differs(details.email, old.email)
    if notify_old_email or to_validate:
        await check_mail_available(context, problems.at("email"))
    answers = await _check_answers(context, problems, input)
    problems.raise_any()

    if answers is not None:
        await save_answers(context, Attribution.own(old.id), answers)
    if password_hash is not None:
        await store_password(context, old.id, password_hash)
    if notify_old_email:
        await void_links(context, old.id)
    if details.email is not None and email_differs(details.email, old.email):
        await note_new_address(context, old.id, details.email, None, preferences(context))
    if to_validate:
        await mail_validation_link(context, old, to_validate, for_account=True)
    user = old if details == details_of(old) else await store_details(context, old.id, details)
    if email_differs(user.email, old.email):
        await ask_to_confirm(context, user)
    return user
