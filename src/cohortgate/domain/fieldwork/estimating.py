"""Estimates for a field study, computed in another process so that this one keeps serving."""

from typing import Annotated

from cohortgate.core import errors
from cohortgate.core.errors import ErrorCode, Problems, RequestError, UserErrorCode
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork.network import outcome_named, respondents_of
from cohortgate.domain.fieldwork.studies import StudyId, find_study
from cohortgate.sampling import estimators
from cohortgate.sampling.processes import WorkerLost, estimate_in_subprocess

OutcomeKey = Annotated[str, "The key of a `BOOL`, `CHOICE` or `CHOICES` question."]
ChoiceCode = Annotated[
    str | None, "For a `CHOICES` question: the box whose ticking is the outcome."
]


async def estimate_study(
    context: Context,
    *,
    field_study_id: StudyId,
    outcome: OutcomeKey,
    choice_code: ChoiceCode = None,
    exclude_seeds: Annotated[
        bool, "Leave seeds out of RDS-II. RDS-I uses everyone's degree."
    ] = False,
    replicates: Annotated[
        int, "Of the bootstrap. 0 gives no interval."
    ] = estimators.DEFAULT_REPLICATES,
    confidence: Annotated[float, "The interval's level."] = 0.95,
    random_seed: Annotated[
        int, "Of the bootstrap's random numbers. The same gives the same interval."
    ] = 1,
) -> estimators.Estimates | None:
    problems = Problems()
    if not 0 <= replicates <= estimators.MOST_REPLICATES:
        message = f"Give 0 to {estimators.MOST_REPLICATES}."
        problems.at("replicates").add(UserErrorCode.OUT_OF_RANGE, message)
    if not 0 < confidence < 1:
        problems.at("confidence").add(UserErrorCode.OUT_OF_RANGE, "Give a number between 0 and 1.")
    problems.raise_any()
    if (study := await find_study(context, id=field_study_id)) is None:
        return None
    people = await respondents_of(
        context, study, await outcome_named(context, study, outcome, choice_code)
    )
    if len(people) * replicates > (most := context.settings.max_bootstrap_draws):
        message = f"Interviews times replicates may be {most} at most."
        raise errors.limit_exceeded("max_bootstrap_draws", message)
    context.trail.add("read", context.principal.id, "field_study.estimate", objects=[study.id])
    method = estimators.Method(exclude_seeds, replicates, confidence, random_seed)
    try:
        return await estimate_in_subprocess(people, method)
    except estimators.CannotEstimate as error:
        raise errors.rejected(UserErrorCode.CONFLICT, str(error), "outcome") from None
    except WorkerLost as error:
        raise RequestError(ErrorCode.UNAVAILABLE, f"{error} Try again.") from None
