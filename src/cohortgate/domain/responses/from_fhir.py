"""A participant submits a QuestionnaireResponse."""

from dataclasses import replace
from typing import Annotated
from uuid import UUID

from cohortgate.core.errors import Problems, Rejected, UserError, UserErrorCode, not_found
from cohortgate.db.rows import ResponseRow, SurveyRow
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import Json
from cohortgate.domain.responses import submitting
from cohortgate.domain.responses.plain_values import answer_input, naming_its_key
from cohortgate.domain.responses.saving import Attribution
from cohortgate.domain.responses.submitting import AnswerLanguage, SubmissionInput
from cohortgate.domain.surveys.enums import SurveyStatus
from cohortgate.domain.surveys.instruments import canonical, instrument_of
from cohortgate.domain.surveys.reads import SurveyId, surveys_by_id
from cohortgate.formats.fhir.elements import Element
from cohortgate.formats.fhir.questionnaire_writing import Questionnaire
from cohortgate.formats.fhir.response_reading import ResponseReader
from cohortgate.formats.text_files import BrokenFile, broken

_STATUSES = ("in-progress", "completed", "amended")


def _moved(error: UserError) -> UserError:
    """From its place in the input of `answersSubmit` to ours."""
    if error.path[1:2] != ("answers",):
        return replace(error, path=error.path[1:])
    return naming_its_key(error, "resource")


def _check_questionnaire_url(root: Element, survey: SurveyRow) -> None:
    """Only the form of URL that we give out is judged, since others vary by server."""
    named, source = root.text("questionnaire").partition("|")[0], (survey.meta or {}).get("fhir")
    known = (canonical(survey.id), source.get("url") if isinstance(source, dict) else None)
    if named.startswith("urn:uuid:") and named not in known:
        raise broken(root.where, "Its `questionnaire` names another survey, or another version.")


async def submit_questionnaire_response(
    context: Context,
    *,
    survey_id: SurveyId,
    resource: Annotated[Json, "A FHIR R4 QuestionnaireResponse. Its `subject` is not read."],
    response_id: Annotated[UUID | None, "As in `answersSubmit`."] = None,
    language: AnswerLanguage = None,
    idempotency_key: Annotated[str | None, "As in `answersSubmit`."] = None,
) -> ResponseRow:
    submitting.check_enrolled(context)
    survey = (await surveys_by_id(context, [survey_id])).get(survey_id)
    if survey is None or survey.status in (SurveyStatus.DRAFT, SurveyStatus.DELETED):
        raise not_found("published survey", "survey_id")
    tree = Questionnaire((await instrument_of(context.db, survey))[0])
    problems = Problems().at("resource")
    reader, status = ResponseReader(tree), ""
    try:
        root = Element(resource, "the resource")
        if root.text("resourceType") != "QuestionnaireResponse":
            raise broken(root.where, "Give a QuestionnaireResponse.")
        if (status := root.text("status")) not in _STATUSES:
            raise broken(root.where, f"Its `status` must be one of {', '.join(_STATUSES)}.")
        _check_questionnaire_url(root, survey)
        reader.read(root)
    except BrokenFile as error:
        for fault in error.faults:
            problems.add(UserErrorCode.INVALID, str(fault))
    given = [
        answer_input(problems, tree.items[key], at, x) for (key, at), x in reader.values.items()
    ]
    problems.raise_any()
    submission = SubmissionInput(
        survey_id=survey_id,
        answers=list(filter(None, given)),
        response_id=response_id,
        in_progress=status == "in-progress",
        language=language,
        idempotency_key=idempotency_key,
    )
    by = Attribution.own(context.principal.user_id)
    try:
        return await submitting.submit(context, by, submission, replace=True)
    except Rejected as rejection:
        raise Rejected(*map(_moved, rejection.errors)) from None
