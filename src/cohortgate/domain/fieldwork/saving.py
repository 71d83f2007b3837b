"""Starts or continues an interview. A retry after a lost reply changes nothing."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Annotated, Any
from uuid import UUID, uuid4

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems, Rejected, UserErrorCode, not_found, rejected
from cohortgate.db.rows import FieldStudyRow
from cohortgate.db.tables import interviews
from cohortgate.domain.consent.documents import content_language, documents_by_id
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork import coupons
from cohortgate.domain.fieldwork.coupons import CouponRow
from cohortgate.domain.fieldwork.enums import ReferralCodeStatus
from cohortgate.domain.fieldwork.interviews import (
    InterviewRow,
    interview_row,
    lock_interview,
    recent_seed,
)
from cohortgate.domain.fieldwork.studies import find_study
from cohortgate.domain.inputs import Json
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.languages.texts import preferences
from cohortgate.domain.responses.as_object import errors_of, inputs_of
from cohortgate.domain.responses.checking import Changes, check_answers
from cohortgate.domain.responses.reads import ResponseStatus
from cohortgate.domain.responses.saving import Attribution, Source, save_answers
from cohortgate.domain.responses.submitting import AnswerLanguage
from cohortgate.domain.surveys.instruments import form_of

_SPENT: dict[str, str] = {
    ReferralCodeStatus.IN_PROGRESS: "An interview in progress holds this coupon. Continue it.",
    ReferralCodeStatus.USED: "This coupon has been used.",
    ReferralCodeStatus.EXPIRED: "This coupon has expired.",
    ReferralCodeStatus.VOID: "This coupon is void.",
}


@dataclass(frozen=True, kw_only=True)
class CoordinatesInput:
    """A place on Earth, in degrees."""

    latitude: Annotated[float, "From -90 to 90."]
    longitude: Annotated[float, "From -180 to 180."]


@dataclass(frozen=True, kw_only=True)
class InterviewConsentInput:
    """What was read out to the respondent, and what they said."""

    document_id: Annotated[UUID, "The version of the study's consent type that was read out."]
    is_given: Annotated[bool, "Without a yes, no responses are kept and no coupons are issued."]


@dataclass(frozen=True, kw_only=True)
class InterviewInput:
    """An interview as it now stands."""

    id: Annotated[
        UUID | None, "Make it on the device, so that a retry is always told from a new interview."
    ] = None
    revision: Annotated[int | None, "To continue an interview: its revision as last read."] = None
    field_study_id: Annotated[UUID | None, "For a seed. A coupon names its own study."] = None
    referral_code: Annotated[str | None, "The coupon that they brought. None makes a seed."] = None
    responses: Annotated[
        Json,
        "All answers so far: an object by question key, with a list of objects for a repeating "
        "section. It replaces what was saved.",
    ]
    in_progress: Annotated[bool, "Save without completing. A completed one cannot be changed."] = (
        False
    )
    coordinates: Annotated[CoordinatesInput | None, "Where it is held. Left out, they stay."] = None
    consent: Annotated[
        InterviewConsentInput | None, "Needed at first, if the study asks for it."
    ] = None
    language: AnswerLanguage = None


def _conflict(message: str, member: str) -> Rejected:
    return rejected(UserErrorCode.CONFLICT, message, "input", member)


def _check_continues(old: InterviewRow, input: InterviewInput, code: str | None) -> None:
    if old.redacted_at is not None or old.status == ResponseStatus.COMPLETED:
        raise _conflict("This interview is completed or redacted, and cannot be changed.", "id")
    if input.revision != old.revision:
        message = f"It has been saved since, as revision {old.revision}. Read it again."
        raise _conflict(message, "revision")
    if code not in (None, old.referral_code):
        raise _conflict("An interview keeps the coupon that it started with.", "referral_code")
    if input.field_study_id not in (None, old.field_study_id):
        raise _conflict("An interview stays in its field study.", "field_study_id")


async def _start(
    context: Context, id: UUID, input: InterviewInput, coupon: CouponRow | None
) -> dict[str, Any]:
    """The columns that place a new interview in its study and chain."""
    if input.revision is not None:
        raise not_found("interview to continue", "input", "id")
    placed = {"id": id, "interviewer_id": context.principal.user_id}
    if coupon is None:
        if input.field_study_id is None:
            message = "Name the field study, or give a coupon."
            raise rejected(UserErrorCode.REQUIRED, message, "input", "field_study_id")
        return placed | {"field_study_id": input.field_study_id, "seed_id": id, "wave": 0}
    if coupon.is_closed and coupon.status == ReferralCodeStatus.EXPIRED:
        raise _conflict("This coupon's field study is closed.", "referral_code")
    if coupon.status in _SPENT:
        raise _conflict(_SPENT[coupon.status], "referral_code")
    if input.field_study_id not in (None, coupon.field_study_id):
        raise _conflict("This coupon belongs to another field study.", "referral_code")
    return placed | {
        "field_study_id": coupon.field_study_id,
        "referral_code": coupon.code,
        "recruiter_id": coupon.issuer_id,
        "seed_id": coupon.seed_id,
        "wave": coupon.wave + 1,
    }


async def _consent(
    context: Context,
    problems: Problems,
    study: FieldStudyRow,
    old: InterviewRow | None,
    input: InterviewInput,
) -> dict[str, Any]:
    if (told := input.consent) is None:
        if study.consent_type_id is not None and old is None:
            problems.add(UserErrorCode.CONSENT_REQUIRED, "Say what was read out, and their answer.")
        return {}
    document = (await documents_by_id(context, [told.document_id])).get(told.document_id)
    if document is None or document.consent_type_id != study.consent_type_id:
        problems.at("document_id").not_found("document of this study's consent type")
        return {}
    if old is not None and (old.consent_document_id, old.consent_given) == (
        document.id,
        told.is_given,
    ):
        return {}
    language = content_language(document, preferences(context, input.language))
    return {
        "consent_document_id": document.id,
        "consent_language": language,
        "consent_given": told.is_given,
    }


def _coordinates(problems: Problems, place: CoordinatesInput | None) -> dict[str, Any]:
    columns = asdict(place) if place else {}
    for member, most in (("latitude", 90), ("longitude", 180)):
        if not -most <= columns.get(member, 0) <= most:
            problems.at(member).add(UserErrorCode.OUT_OF_RANGE, f"Give -{most} to {most}.")
    return columns


async def _answers(
    context: Context,
    problems: Problems,
    study: FieldStudyRow,
    old: InterviewRow | None,
    input: InterviewInput,
) -> Changes:
    members = input.responses
    if not isinstance(members, dict):
        problems.at("responses").add(UserErrorCode.INVALID, "Give a JSON object.")
        raise problems.rejection()
    language = await nearest_language(context, problems.at("language"), input.language)
    form, shapes, values = await form_of(context, study.survey_id), Problems(), Problems()
    inputs = list(inputs_of(shapes, form.layout, members))
    # It raises only what it has put in `values`.
    with suppress(Rejected):
        changes = await check_answers(
            context,
            values,
            study.survey_id,
            old.id if old else None,
            inputs,
            language=language,
            in_progress=input.in_progress,
            replace=True,
        )
    if shapes or values:
        named = errors_of(shapes, values, inputs, "input", "responses")
        raise Rejected(*problems.rejection().errors, *named)
    return changes


async def _write(
    context: Context,
    id: UUID,
    old: InterviewRow | None,
    input: InterviewInput,
    columns: dict[str, Any],
) -> None:
    study = await find_study(context, id=old.field_study_id if old else columns["field_study_id"])
    if study is None:
        raise not_found("field study", "input", "field_study_id")
    if study.is_closed and old is None:
        raise _conflict("This field study is closed.", "field_study_id")
    problems = Problems().at("input")
    columns |= _coordinates(problems.at("coordinates"), input.coordinates)
    columns |= await _consent(context, problems.at("consent"), study, old, input)
    agrees = columns.get("consent_given", old.consent_given if old else None) is not False
    changes = (
        await _answers(context, problems, study, old, input)
        if agrees
        else Changes(study.survey_id, id if old else None, input.in_progress, purge_all_but=[])
    )
    problems.raise_any()

    by = Attribution(None, context.principal.user_id, Source.INTERVIEW)
    await save_answers(context, by, changes, id)
    columns |= {"revision": old.revision + 1 if old else 1}
    columns |= {} if agrees else {"latitude": None, "longitude": None}
    statement = interviews.update().filter_by(id=id) if old else interviews.insert()
    await context.db.run(statement.values(columns))
    if not agrees:
        await coupons.void_unused(context, id)
    elif old is None:
        await coupons.issue_coupons(context, study, id, study.coupon_count)
    elif old.consent_given is False:
        await coupons.replace_void(context, study, id)


def _code(input: InterviewInput) -> str | None:
    typed = (input.referral_code or "").strip()
    return coupons.plain_code(typed) if typed else None


async def store_interview(context: Context, grant: Grant, input: InterviewInput) -> UUID:
    """A new interview's coupon must exist."""
    id, code = input.id or uuid4(), _code(input)
    members = asdict(input) | {"referral_code": code}
    # Without what is unset, so that a retry still matches after a release adds a member.
    said = [context.principal.user_id, {name: x for name, x in members.items() if x is not None}]
    fingerprint = context.keys.fingerprint(json.dumps(said, default=str, sort_keys=True))
    if input.id is None and code is None and (same := await recent_seed(context, fingerprint)):
        return same
    await lock_interview(context, id)
    if (old := await interview_row(context, id)) is not None:
        await grant.require(context.db, id, "input", "id")
        if old.fingerprint == fingerprint:
            return id
        _check_continues(old, input, code)
        columns = {}
    else:
        coupon = await coupons.lock_coupon(context, code) if code else None
        holder = coupon and coupon.redeemer_id and await interview_row(context, coupon.redeemer_id)
        if holder and holder.fingerprint == fingerprint:
            return holder.id
        columns = await _start(context, id, input, coupon)
    await _write(context, id, old, input, columns | {"fingerprint": fingerprint})
    return id


async def save_interview(
    context: Context, grant: Grant, *, input: Annotated[InterviewInput, "The interview."]
) -> InterviewRow | None:
    code = _code(input)
    is_guess = code is not None and not await context.db.autocommit().exists(
        interviews.c.id == input.id
    )
    if is_guess and await coupons.look_up(context, code or "") is None:
        raise not_found("coupon", "input", "referral_code")
    return await interview_row(context, await store_interview(context, grant, input))
