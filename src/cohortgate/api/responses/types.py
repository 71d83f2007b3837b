from datetime import datetime
from typing import Any
from uuid import UUID

import strawberry

from cohortgate.access.rule import ONESELF
from cohortgate.api.accounts.types import User
from cohortgate.api.declare import (
    Connection,
    Personal,
    connection,
    extends,
    field,
    member,
    relation,
)
from cohortgate.api.surveys.types import Choice, Question, Survey, SurveyItem
from cohortgate.domain.accounts.rules import READ_IDENTIFIED
from cohortgate.domain.responses import reads
from cohortgate.domain.responses.progress import progress_of_responses
from cohortgate.domain.responses.reads import ResponseStatus
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA
from cohortgate.domain.surveys import reads as surveys

_REPETITION = "Its repetition in each repeating section around it, outermost first, from 1."


def _held(description: str, name: str) -> Any:
    return member(description, "value", name)


@strawberry.type(description="An item, in one repetition of the sections around it.")
class ItemPlace:
    key: str = field("The item's key.")
    repetition: list[int] = field(_REPETITION)


@strawberry.type(
    description="What the conditions make of the answers so far. A researcher is told nothing of "
    "identifying questions, nor of the items that their answers show or hide."
)
class Progress(Personal):
    shown: list[ItemPlace] = field(
        "The items to show, in order. One in a repeating section is listed for each repetition "
        "that holds an answer.",
        lambda progress: progress.shown(),
        size=100,
    )
    open_required: list[ItemPlace] = field(
        "Those that keep it from being completed.", lambda progress: progress.open(), size=10
    )


@strawberry.type(description="One choice in the answer to a `CHOICES` question.")
class ChoiceAnswer:
    code: str = field("The choice's code.")
    choice: Choice = relation(
        "The choice.", reads.choices_by_code, lambda part: (part.question_id, part.code)
    )
    bool_value: bool | None = field("For a `BOOL` choice: whether it is ticked.")
    text_value: str | None = field("For a `TEXT` choice: what was written.")


@strawberry.type(description="The answer to one question. Its type decides which value is set.")
class Answer(Personal, kind=reads.RESPONSES):
    key: str = field("The key of its item.")
    item: SurveyItem = relation("Its item.", surveys.items_by_id, "item_id")
    question: Question = relation("Its question.", surveys.questions_by_id, "question_id")
    repetition: list[int] = field(_REPETITION)
    text_value: str | None = _held("For a `TEXT`, `EMAIL` or `PHONE` question.", "text")
    bool_value: bool | None = _held("For a `BOOL` question.", "bool")
    number_value: float | None = _held("For an `INTEGER`, `DECIMAL` or `SCALE` question.", "number")
    date_value: str | None = _held("For a `DATE` question, in ISO 8601.", "date")
    time_value: str | None = _held("For a `TIME` question, in ISO 8601.", "time")
    date_time_value: str | None = _held(
        "For a `DATE_TIME` question, with the offset given.", "date_time"
    )
    choice_code: str | None = _held("For a `CHOICE` question: the choice's code.", "choice")
    choice: Choice | None = relation(
        "For a `CHOICE` question.", reads.choices_by_code, reads.chosen
    )
    choices: list[ChoiceAnswer] | None = field(
        "For a `CHOICES` question, in the order of its choices.", reads.choice_answers, size=2
    )
    language: str = field("The language in which the question was seen.")
    answered_at: datetime = field("When it was given.")
    superseded_at: datetime | None = field("When it was changed or cleared.")


@extends(Answer)
class AnswerHistory:
    history: Connection[Answer] | None = connection(
        "The earlier answers to the same item, newest first.",
        reads.list_earlier_answers,
        "id",
        rule=READ_PARTICIPANT_DATA,
    )


@strawberry.type(description="One participant's filling-in of one version of a survey.")
class Response(Personal, kind=reads.RESPONSES):
    id: UUID = field("The response's id.")
    number: int = field("Its number among the participant's responses to this version, from 1.")
    status: ResponseStatus = field("How far it has come.")
    progress: Progress | None = relation(
        "Which items are shown, and which required ones are open.",
        progress_of_responses,
        rule=READ_PARTICIPANT_DATA,
    )
    survey: Survey = relation("The version that was answered.", surveys.surveys_by_id, "survey_id")
    answers: list[Answer] | None = relation(
        "Its present answers, in the survey's order. A researcher gets none to identifying "
        "questions.",
        reads.answers_of_responses,
        rule=READ_PARTICIPANT_DATA,
        size=50,
    )
    answer_history: Connection[Answer] | None = connection(
        "The answers that have been changed or cleared, newest first.",
        reads.list_superseded_answers,
        "id",
        rule=READ_PARTICIPANT_DATA,
    )
    created_at: datetime = field("When it was first saved.")
    updated_at: datetime = field("When it was last saved.")
    completed_at: datetime | None = field("When it was first completed, if ever.")


@extends(Survey)
class SurveyResponses:
    my_response: Response | None = relation(
        "The caller's latest response to this version.", reads.own_responses, rule=ONESELF
    )
    my_responses: Connection[Response] | None = connection(
        "The caller's responses to this version, newest first.",
        reads.list_own_responses,
        "id",
        rule=ONESELF,
    )
    my_status: ResponseStatus | None = relation(
        "How far the caller has come with this version.", reads.own_statuses, rule=ONESELF
    )


@extends(User)
class UserResponses:
    profile_response: Response | None = relation(
        "Their response to the present profile survey. The consent gate applies.",
        reads.profile_responses,
        rule=READ_IDENTIFIED,
        about="id",
    )
