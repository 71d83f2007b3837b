from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.consent.types import ConsentType
from cohortgate.api.declare import entry, field, relation, translated
from cohortgate.domain.consent import gate
from cohortgate.domain.inputs import Json
from cohortgate.domain.surveys import reads
from cohortgate.domain.surveys.rules import READ_SURVEYS
from cohortgate.domain.surveys.terms import (
    ChoiceType,
    QuestionStatus,
    QuestionType,
    SurveyItemType,
    SurveyStatus,
)


@strawberry.type(description="One choice of a question.")
class Choice:
    id: UUID = field("The choice's id.")
    code: str = field("Its name in answers, unique in the question.")
    type: ChoiceType | None = field("How it is answered. Null in a `CHOICE` question.")
    text: str = translated("What it says.", "text")


@strawberry.type(description="What a question or a choice said before it was rewritten.")
class EarlierWording:
    language: str = entry("The text's language.")
    choice_code: str | None = entry("The choice. Null for the question's own text.")
    text: str = entry("What it said.")
    replaced_at: datetime = field(
        "When it was rewritten.", lambda wording: datetime.fromisoformat(wording["replaced_at"])
    )


@strawberry.type(description="An entry in the question bank. Surveys can share it.")
class Question:
    id: UUID = field("The question's id. Each version has its own.")
    type: QuestionType = field("What kind of answer it takes.")
    text: str = translated("What it asks.", "text")
    choices: list[Choice] = relation("Its choices, in order.", reads.choices_of_questions, size=10)
    is_identifying: bool = field("Whether its answers are kept from researchers.")
    earlier_wordings: list[EarlierWording] = field(
        "Texts that were rewritten after it had been answered, oldest first.", size=2
    )
    status: QuestionStatus = field("Where it stands in the bank.")
    version: int = field("Its number among its versions, from 1.")
    previous_version: "Question | None" = relation(
        "The question that it replaced.", reads.questions_by_id, "previous_version_id", rule=ADMIN
    )
    created_at: datetime = field("When it was created.")


@strawberry.type(description="A section, or a question in its place in a survey.")
class SurveyItem:
    id: UUID = field("The item's id.")
    key: str = field("Its name in answers, unique in the survey.")
    type: SurveyItemType = field("What it is.")
    parent: "SurveyItem | None" = relation("Its section.", reads.items_by_id, "parent_id")
    name: str | None = translated("A section's heading.", "text")
    question: Question | None = relation("Its question.", reads.questions_by_id, "question_id")
    required: bool = field("Whether completing needs an answer to it.")


@strawberry.type(description="One version of a survey.")
class Survey:
    id: UUID = field("The survey's id. Each version has its own.")
    name: str = translated("Its name.", "name")
    status: SurveyStatus = field("Where this version stands.")
    is_profile: bool = field("Whether it is answered at registration.")
    meta: Json | None = field("What a client has stored with it.")
    items: list[SurveyItem] = relation(
        "All of its items, flat. Each section comes before what it holds.",
        reads.items_of_surveys,
        size=100,
    )
    consent_types: list[ConsentType] = relation(
        "The types that a participant must have signed to answer it, and must not have withdrawn "
        "for others to read the answers.",
        gate.needed_types,
        size=5,
    )
    names_consent_types: bool = field("False if it needs the informed consent, whichever that is.")
    version: int = field("Its number among its versions, from 1.")
    previous_version: "Survey | None" = relation(
        "The version that it replaces. A deleted one is for SYSTEM admin.",
        reads.previous_versions,
        "previous_version_id",
        rule=READ_SURVEYS,
    )
    created_at: datetime = field("When it was created.")
    published_at: datetime | None = field("When it was published.")
