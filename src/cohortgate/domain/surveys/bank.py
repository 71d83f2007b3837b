"""Changes the question bank."""

from typing import Annotated
from uuid import UUID

from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.rows import QuestionRow
from cohortgate.db.tables import answers, questions, survey_items, surveys
from cohortgate.domain.context import Context
from cohortgate.domain.surveys.enums import LIVE, QuestionStatus
from cohortgate.domain.surveys.question_input import NewQuestions, QuestionInput
from cohortgate.domain.surveys.reads import QuestionId, find_question, questions_by_id


async def question_to_change(context: Context, question_id: UUID) -> QuestionRow:
    await lock_definitions_exclusive(context.db)
    if (question := await find_question(context, id=question_id)) is None:
        raise not_found("question", "id")
    if question.status != QuestionStatus.ACTIVE:
        raise rejected(UserErrorCode.OUTDATED, "A newer version has replaced this one.", "id")
    return question


async def update_question_row(
    context: Context, question_id: UUID, **changes: object
) -> QuestionRow:
    update = questions.update().where(questions.c.id == question_id).values(changes)
    return await context.db.one(update.returning(questions))


async def has_answers(context: Context, question_id: UUID) -> bool:
    placed = survey_items.c.question_id == question_id
    return await context.db.exists(placed, answers.c.item_id == survey_items.c.id)


async def _create(
    context: Context,
    problems: Problems,
    question: QuestionInput,
    previous: QuestionRow | None = None,
) -> QuestionRow:
    new = NewQuestions()
    question_id = new.add(problems.at("input"), question, previous)
    await new.wording.check_languages(context)
    problems.raise_any()
    if previous is not None:
        await new.inherit(context, {question_id: previous.id})
    await new.store(context)
    return (await questions_by_id(context, [question_id]))[question_id]


async def _retire(
    context: Context, problems: Problems, question_id: UUID, status: QuestionStatus
) -> None:
    if await context.db.exists(
        survey_items.c.question_id == question_id,
        survey_items.c.survey_id == surveys.c.id,
        surveys.c.status.in_(LIVE),
    ):
        message = "A survey holds this question. Replace or delete that survey first."
        problems.at("id").add(UserErrorCode.IN_USE, message)
    await update_question_row(context, question_id, status=status)


async def create_question(
    context: Context, *, input: Annotated[QuestionInput, "The question."]
) -> QuestionRow:
    return await _create(context, Problems(), input)


async def replace_question(
    context: Context, *, id: QuestionId, input: Annotated[QuestionInput, "Its new version."]
) -> QuestionRow:
    old, problems = await question_to_change(context, id), Problems()
    await _retire(context, problems, id, QuestionStatus.REPLACED)
    context.audit("question.replace", id)
    return await _create(context, problems, input, old)


async def delete_question(context: Context, *, id: QuestionId) -> UUID:
    await question_to_change(context, id)
    problems = Problems()
    await _retire(context, problems, id, QuestionStatus.DELETED)
    problems.raise_any()
    context.audit("question.delete", id)
    return id


async def update_question(
    context: Context,
    *,
    id: QuestionId,
    is_identifying: Annotated[bool, "Whether an answer could tell who gave it."],
) -> QuestionRow:
    """Retired questions can be marked too, since their answers can still be read."""
    await lock_definitions_exclusive(context.db)
    if (old := (await questions_by_id(context, [id])).get(id)) is None:
        raise not_found("question", "id")
    if old.is_identifying and not is_identifying and await has_answers(context, id):
        message = "People have answered this as an identifying question, so the mark stays."
        raise rejected(UserErrorCode.IN_USE, message, "is_identifying")
    context.audit("question.update", id)
    return await update_question_row(context, id, is_identifying=is_identifying)
