from datetime import datetime
from typing import Any, cast
from uuid import UUID

import strawberry

from cohortgate.access.rule import ONESELF
from cohortgate.api.accounts.types import User
from cohortgate.api.common import (
    Connection,
    Guard,
    Personal,
    connection,
    extends,
    json_member,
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


@strawberry.type(description="An item, in one repetition of the sections around it.")
class ItemPlace:
    key: str = strawberry.field(description="The item's key.")
    repetition: list[int] = strawberry.field(description=_REPETITION)


@strawberry.type(
    description="What the conditions make of the answers so far. A researcher is told nothing of "
    "identifying questions, nor of the items that their answers show or hide."
)
class Progress(Personal):
    shown: list[ItemPlace] = strawberry.field(
        resolver=lambda root: root.shown(),
        description="The items to show, in order. One in a repeating section is listed for each "
        "repetition that holds an answer.",
        metadata={"size": 100},
    )
    open_required: list[ItemPlace] = strawberry.field(
        resolver=lambda root: root.open(),
        description="Those that keep it from being completed.",
        metadata={"size": 10},
    )


@strawberry.type(description="One choice in the answer to a `CHOICES` question.")
class ChoiceAnswer:
    code: str = strawberry.field(description="The choice's code.")
    choice: Choice = strawberry.field(
        resolver=relation(reads.choices_by_code, lambda part: (part.question_id, part.code)),
        description="The choice.",
    )
    bool_value: bool | None = strawberry.field(
        description="For a `BOOL` choice: whether it is ticked."
    )
    text_value: str | None = strawberry.field(description="For a `TEXT` choice: what was written.")


@strawberry.type(description="The answer to one question. Its type decides which value is set.")
class Answer(Personal, kind=reads.RESPONSES):
    key: str = strawberry.field(description="The key of its item.")
    item: SurveyItem = strawberry.field(
        resolver=relation(surveys.items_by_id, "item_id"), description="Its item."
    )
    question: Question = strawberry.field(
        resolver=relation(surveys.questions_by_id, "question_id"), description="Its question."
    )
    repetition: list[int] = strawberry.field(description=_REPETITION)
    text_value: str | None = strawberry.field(
        resolver=json_member("value", "text"),
        description="For a `TEXT`, `EMAIL` or `PHONE` question.",
    )
    bool_value: bool | None = strawberry.field(
        resolver=json_member("value", "bool"), description="For a `BOOL` question."
    )
    number_value: float | None = strawberry.field(
        resolver=json_member("value", "number"),
        description="For an `INTEGER`, `DECIMAL` or `SCALE` question.",
    )
    date_value: str | None = strawberry.field(
        resolver=json_member("value", "date"), description="For a `DATE` question, in ISO 8601."
    )
    time_value: str | None = strawberry.field(
        resolver=json_member("value", "time"), description="For a `TIME` question, in ISO 8601."
    )
    date_time_value: str | None = strawberry.field(
        resolver=json_member("value", "date_time"),
        description="For a `DATE_TIME` question, with the offset given.",
    )
    choice_code: str | None = strawberry.field(
        resolver=json_member("value", "choice"),
        description="For a `CHOICE` question: the choice's code.",
    )
    choice: Choice | None = strawberry.field(
        resolver=relation(reads.choices_by_code, reads.chosen),
        description="For a `CHOICE` question.",
    )
    choices: list[ChoiceAnswer] | None = strawberry.field(
        resolver=lambda root: cast(Any, reads.choice_answers(root)),
        description="For a `CHOICES` question, in the order of its choices.",
        metadata={"size": 2},
    )
    language: str = strawberry.field(description="The language in which the question was seen.")
    answered_at: datetime = strawberry.field(
        description="When it was given. A researcher gets the day."
    )
    superseded_at: datetime | None = strawberry.field(
        description="When it was changed or cleared. A researcher gets the day."
    )


@extends(Answer)
class AnswerHistory:
    history: Connection[Answer] | None = strawberry.field(
        resolver=connection(reads.list_earlier_answers, "id"),
        description="The earlier answers to the same item, newest first.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )


@strawberry.type(description="One participant's filling-in of one version of a survey.")
class Response(Personal, kind=reads.RESPONSES):
    id: UUID = strawberry.field(description="The response's id.")
    number: int = strawberry.field(
        description="Its number among the participant's responses to this version, from 1."
    )
    status: ResponseStatus = strawberry.field(description="How far it has come.")
    progress: Progress | None = strawberry.field(
        resolver=relation(progress_of_responses),
        description="Which items are shown, and which required ones are open.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )
    survey: Survey = strawberry.field(
        resolver=relation(surveys.surveys_by_id, "survey_id"),
        description="The version that was answered.",
    )
    answers: list[Answer] | None = strawberry.field(
        resolver=relation(reads.answers_of_responses),
        description="Its present answers, in the survey's order. A researcher gets none to "
        "identifying questions.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
        metadata={"size": 50},
    )
    answer_history: Connection[Answer] | None = strawberry.field(
        resolver=connection(reads.list_superseded_answers, "id"),
        description="The answers that have been changed or cleared, newest first.",
        extensions=[Guard(READ_PARTICIPANT_DATA)],
    )
    created_at: datetime = strawberry.field(
        description="When it was first saved. A researcher gets the day."
    )
    updated_at: datetime = strawberry.field(
        description="When it was last saved. A researcher gets the day."
    )
    completed_at: datetime | None = strawberry.field(
        description="When it was first completed, if ever. A researcher gets the day."
    )


@extends(Survey)
class SurveyResponses:
    my_response: Response | None = strawberry.field(
        resolver=relation(reads.own_responses),
        description="The caller's latest response to this version.",
        extensions=[Guard(ONESELF)],
    )
    my_responses: Connection[Response] | None = strawberry.field(
        resolver=connection(reads.list_own_responses, "id"),
        description="The caller's responses to this version, newest first.",
        extensions=[Guard(ONESELF)],
    )
    my_status: ResponseStatus | None = strawberry.field(
        resolver=relation(reads.own_statuses),
        description="How far the caller has come with this version.",
        extensions=[Guard(ONESELF)],
    )


@extends(User)
class UserResponses:
    profile_response: Response | None = strawberry.field(
        resolver=relation(reads.profile_responses),
        description="Their response to the present profile survey. The consent gate applies.",
        extensions=[Guard(READ_IDENTIFIED, about="id")],
    )
