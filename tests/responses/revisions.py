"""Reads revisions, which the API does not show, and saves on another's behalf."""

from uuid import UUID

from cohortgate.access.principal import principal_of_user
from cohortgate.domain.responses.saving import Attribution, Source
from cohortgate.domain.responses.submitting import SubmissionInput, submit
from cohortgate.domain.responses.values import AnswerInput
from tests.harness.postgres import command, sql


def revisions_of(url, response_id):
    """Each as its number, its actor's username, its source and its reason."""
    listed = """SELECT number, username, source, reason FROM revisions
        LEFT JOIN users ON users.id = actor_id WHERE response_id = $1 ORDER BY number"""
    return [tuple(row.values()) for row in sql(url, listed, response_id)]


def lifetimes_of(url, response_id):
    """Each answer as its key, and the revisions that wrote and superseded it."""
    listed = """SELECT key, revision, superseded_in FROM answers
        JOIN survey_items ON survey_items.id = item_id WHERE response_id = $1 ORDER BY 1, 2"""
    return [tuple(row.values()) for row in sql(url, listed, response_id)]


def enter(server, actor, subject, survey_id, texts, reason=None, **members):
    """`actor` saves text answers about `subject`. Gives the response's id."""
    actor_id, subject_id = UUID(server.user_id(actor)), UUID(server.user_id(subject))
    by = Attribution(subject_id, actor_id, Source.INTERVIEW, reason)
    answers = [AnswerInput(key=key, text_value=text) for key, text in texts.items()]
    wanted = SubmissionInput(survey_id=UUID(str(survey_id)), answers=answers, **members)

    async def save(context):
        context.principal = await principal_of_user(context.db, actor_id)
        return str((await submit(context, by, wanted)).id)

    return command(server.settings, save)
