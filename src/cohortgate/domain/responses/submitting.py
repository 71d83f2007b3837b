"""Answers about a participant are submitted, by themselves or on their behalf."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import ResponseRow, SurveyRow
from cohortgate.db.tables import enrollments, responses, submissions
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.gate import unsigned_types
from cohortgate.domain.context import Context
from cohortgate.domain.definition_cache import use_definition_cache
from cohortgate.domain.inputs import MAX_NAME, check_text
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.responses.checking import check_answers
from cohortgate.domain.responses.reads import ResponseStatus
from cohortgate.domain.responses.saving import Attribution, latest_response, save_answers
from cohortgate.domain.responses.values import AnswerInput
from cohortgate.domain.surveys.enums import SurveyStatus
from cohortgate.domain.surveys.reads import SurveyId, surveys_by_id

AnswerLanguage = Annotated[
    str | None,
    "The language in which the questions were seen, recorded on each answer. By default, the one "
    "in which this request would be shown each question.",
]


@dataclass(frozen=True, kw_only=True)
class SubmissionInput:
    """Answers to some or all of a survey's questions. The others keep what they have."""

    survey_id: SurveyId
    answers: Annotated[Sequence[AnswerInput], "The answers to add, change or clear."]
    response_id: Annotated[
        UUID | None,
        "Which of the caller's responses to change. By default the latest, but a repeatable "
        "survey gets a new one once the latest is completed.",
    ] = None
    in_progress: Annotated[bool, "Save without completing, so required ones may be open."] = False
    language: AnswerLanguage = None
    idempotency_key: Annotated[
        str | None,
        "Any text, new for each submission. A retry with the same key changes nothing and "
        "succeeds. Other input under the same key is a `CONFLICT`.",
    ] = None


class _SubmittedRow(ResponseRow):
    fingerprint: bytes


def check_enrolled(context: Context) -> None:
    if not context.principal.is_enrolled:
        raise rejected(UserErrorCode.NOT_ENROLLED, "You are not enrolled as a participant.")


async def check_consent(
    context: Context,
    problems: Problems,
    user_id: UUID | None,
    survey_id: UUID,
    *,
    signing: Collection[UUID] = (),
) -> None:
    """`signing` holds the types that the same transaction is about to sign."""
    for needed in await unsigned_types(context, user_id, survey_id):
        if needed.id not in signing:
            message = f"Sign the current document of `{needed.name}` first."
            problems.add(UserErrorCode.CONSENT_REQUIRED, message)


def _fingerprint(context: Context, by: Attribution, submission: SubmissionInput) -> bytes:
    """Leaves defaults out, so that a retry still matches after a release adds a member."""

    def plain(value: object) -> object:
        if isinstance(value, UUID):
            return str(value)
        defaults = vars(type(value))
        members = vars(value).items()
        return {
            k: v for k, v in members if v != defaults.get(k) and (v != [] or defaults.get(k) != ())
        }

    said = submission if by == Attribution.own(by.actor_id) else [submission, by]
    return context.keys.fingerprint(json.dumps(said, default=plain, sort_keys=True))


async def _earlier_result(
    context: Context, by: Attribution, input: SubmissionInput
) -> ResponseRow | None:
    earlier = await context.db.first(
        sa.select(responses, submissions.c.fingerprint)
        .join(submissions, submissions.c.response_id == responses.c.id)
        .where(
            submissions.c.user_id == by.subject_id,
            submissions.c.actor_id == by.actor_id,
            submissions.c.idempotency_key == input.idempotency_key,
        ),
        _SubmittedRow,
    )
    if earlier is not None and earlier.fingerprint != _fingerprint(context, by, input):
        message = "This key has been used for another submission."
        raise rejected(UserErrorCode.CONFLICT, message, "input", "idempotency_key")
    return earlier


async def _response_to_change(
    context: Context, user_id: UUID, survey: SurveyRow, response_id: UUID | None
) -> ResponseRow | None:
    if response_id is None:
        latest = await latest_response(context, user_id, survey.id)
        is_done = survey.is_repeatable and latest and latest.status == ResponseStatus.COMPLETED
        return None if is_done else latest
    own = sa.select(responses).filter_by(id=response_id, user_id=user_id, survey_id=survey.id)
    if (response := await context.db.first(own, ResponseRow)) is None:
        raise not_found("response to this survey", "input", "response_id")
    return response


async def submit(
    context: Context, by: Attribution, input: SubmissionInput, *, replace: bool = False
) -> ResponseRow:
    """The caller has checked that the actor may write about the subject."""
    assert by.subject_id is not None
    user_id, survey_id, key = by.subject_id, input.survey_id, input.idempotency_key
    await lock_definitions_shared(context.db)
    use_definition_cache(context, subject := await lock_user(context, user_id))
    if user_id == context.principal.id:
        check_enrolled(context)
    elif not await context.db.exists(enrollments.c.user_id == user_id):
        raise not_found("participant", "input", "participant_id")
    problems = Problems().at("input")
    if by.reason is not None:
        check_text(problems.at("reason"), by.reason)
    if key is not None:
        check_text(problems.at("idempotency_key"), key, MAX_NAME)
        if (earlier := await _earlier_result(context, by, input)) is not None:
            return earlier
    language = await nearest_language(context, problems.at("language"), input.language)
    survey = (await surveys_by_id(context, [survey_id])).get(survey_id)
    if survey is None or survey.status != SurveyStatus.PUBLISHED:
        if survey is not None and survey.status == SurveyStatus.REPLACED:
            problems.at("survey_id").add(UserErrorCode.OUTDATED, "Answer the newer version.")
        else:
            problems.at("survey_id").not_found("published survey")
        raise problems.rejection()
    if survey.is_for_interviews:
        message = "This survey is for interviews."
        raise rejected(UserErrorCode.CONFLICT, message, "input", "survey_id")
    await check_consent(context, problems.at("survey_id"), user_id, survey_id)
    old = await _response_to_change(context, user_id, survey, input.response_id)
    changes = await check_answers(
        context,
        problems.at("answers"),
        survey_id,
        old.id if old else None,
        input.answers,
        language=language,
        in_progress=input.in_progress,
        replace=replace,
        on_behalf_of=None if by.actor_id == user_id else subject,
    )
    problems.raise_any()
    response = await save_answers(context, by, changes)
    if key is not None:
        await context.db.run(
            submissions.insert(),
            user_id=user_id,
            actor_id=by.actor_id,
            idempotency_key=key,
            fingerprint=_fingerprint(context, by, input),
            response_id=response.id,
        )
    return response


async def submit_answers(
    context: Context, *, input: Annotated[SubmissionInput, "The survey and the answers."]
) -> ResponseRow:
    return await submit(context, Attribution.own(context.principal.user_id), input)
