from datetime import datetime
from typing import Any
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.common import Guard, relation, translated
from cohortgate.api.consent.types import ConsentType
from cohortgate.domain.consent import gate
from cohortgate.domain.inputs import Json
from cohortgate.domain.surveys import reads
from cohortgate.domain.surveys.enums import QuestionStatus, SurveyStatus
from cohortgate.domain.surveys.rules import READ_SURVEYS
from cohortgate.instruments.enums import (
    ChoiceType,
    ConditionOperator,
    QuestionType,
    SurveyItemType,
    UnsupportedKind,
)


def _as_input(root: dict[str, Any]) -> Json:
    members = {"otherKey" if name == "other_key" else name: part for name, part in root.items()}
    members["operator"] = root["operator"].upper()
    if "operands" in root:
        members["operands"] = list(map(_as_input, root["operands"]))
    return Json(members)


@strawberry.type(description="A test of the answers so far, or one node of it.")
class Condition:
    operator: ConditionOperator = strawberry.field(description="What it tests.")
    operands: list["Condition"] = strawberry.field(
        resolver=lambda root: root.get("operands", ()),
        description="For `ALL`, `ANY` and `NOT`.",
        metadata={"size": 2},
    )
    key: str | None = strawberry.field(
        description="The key of the question whose answer is tested."
    )
    value: str | None = strawberry.field(description="What the answer is compared with.")
    other_key: str | None = strawberry.field(
        description="In place of `value`: another question's key."
    )
    tree: Json = strawberry.field(
        resolver=_as_input, description="All of it, however deep, in the shape of `ConditionInput`."
    )


@strawberry.type(description="What a question's answers must keep to.")
class Limits:
    minimum: str | None = strawberry.field(
        description="The least number, or the earliest date or time, `today` or `now`."
    )
    maximum: str | None = strawberry.field(description="The greatest or latest.")
    decimal_places: int | None = strawberry.field(description="The most digits after the point.")
    unit: str | None = strawberry.field(description="A number's unit.")
    max_length: int | None = strawberry.field(description="The most characters.")
    pattern: str | None = strawberry.field(
        description="A regular expression in RE2's syntax, which all of it must match."
    )


@strawberry.type(description="Something that an imported file asked for, and that does not run.")
class UnsupportedFeature:
    kind: UnsupportedKind = strawberry.field(description="What it is.")
    source: str = strawberry.field(description="What the file said.")
    reason: str = strawberry.field(description="What happens instead, in English.")


@strawberry.type(description="Something in an imported file that deserves a look.")
class SurveyImportWarning:
    where: str = strawberry.field(description="Its row or linkId.")
    message: str = strawberry.field(description="What it is, in English.")


@strawberry.type(description="One choice of a question.")
class Choice:
    id: UUID = strawberry.field(description="The choice's id.")
    code: str = strawberry.field(description="Its name in answers, unique in the question.")
    type: ChoiceType | None = strawberry.field(
        description="How it is answered. Null but in a `CHOICES` question."
    )
    text: str = strawberry.field(resolver=translated("text"), description="What it says.")
    system: str | None = strawberry.field(
        description="The URI of the code system that the code is from."
    )


@strawberry.type(description="What a question or a choice said before it was rewritten.")
class EarlierWording:
    language: str = strawberry.field(description="The text's language.")
    choice_code: str | None = strawberry.field(
        description="The choice. Null for the question's own text."
    )
    text: str = strawberry.field(description="What it said.")
    replaced_at: datetime = strawberry.field(
        resolver=lambda root: datetime.fromisoformat(root["replaced_at"]),
        description="When it was rewritten.",
    )


@strawberry.type(description="An entry in the question bank. Surveys can share it.")
class Question:
    id: UUID = strawberry.field(description="The question's id. Each version has its own.")
    type: QuestionType = strawberry.field(description="What kind of answer it takes.")
    text: str = strawberry.field(resolver=translated("text"), description="What it asks.")
    help: str | None = strawberry.field(
        resolver=translated("help"), description="A note to show with it."
    )
    limits: Limits = strawberry.field(description="Its range, unit or pattern.")
    choices: list[Choice] = strawberry.field(
        resolver=relation(reads.choices_of_questions),
        description="Its choices, in order.",
        metadata={"size": 10},
    )
    is_identifying: bool = strawberry.field(
        description="Whether its answers are kept from researchers."
    )
    earlier_wordings: list[EarlierWording] = strawberry.field(
        description="Texts that were rewritten after it had been answered, oldest first.",
        metadata={"size": 2},
    )
    status: QuestionStatus = strawberry.field(description="Where it stands in the bank.")
    version: int = strawberry.field(description="Its number among its versions, from 1.")
    previous_version: "Question | None" = strawberry.field(
        resolver=relation(reads.questions_by_id, "previous_version_id"),
        description="The question that it replaced.",
        extensions=[Guard(ADMIN)],
    )
    created_at: datetime = strawberry.field(description="When it was created.")


@strawberry.type(description="A section, a display text, or a question in its place in a survey.")
class SurveyItem:
    id: UUID = strawberry.field(description="The item's id.")
    key: str = strawberry.field(description="Its name in answers, unique in the survey.")
    type: SurveyItemType = strawberry.field(description="What it is.")
    parent: "SurveyItem | None" = strawberry.field(
        resolver=relation(reads.items_by_id, "parent_id"),
        description="Its section, or the question that it follows up.",
    )
    name: str | None = strawberry.field(
        resolver=translated("text"),
        description="A section's heading, or the text of an item that is no question.",
    )
    question: Question | None = strawberry.field(
        resolver=relation(reads.questions_by_id, "question_id"), description="Its question."
    )
    required: bool = strawberry.field(
        description="Whether completing needs an answer, or a repetition, while it is shown."
    )
    repeats: bool = strawberry.field(
        description="Whether it is a section that can be filled in several times."
    )
    condition: Condition | None = strawberry.field(
        description="It is shown only while this holds and its parent is shown."
    )
    unsupported: list[UnsupportedFeature] = strawberry.field(
        description="What an import marked on it.", metadata={"size": 1}
    )
    meta: Json | None = strawberry.field(
        description="What a client or an import has stored with it."
    )


@strawberry.type(description="One version of a survey.")
class Survey:
    id: UUID = strawberry.field(description="The survey's id. Each version has its own.")
    name: str = strawberry.field(resolver=translated("name"), description="Its name.")
    status: SurveyStatus = strawberry.field(description="Where this version stands.")
    is_profile: bool = strawberry.field(description="Whether it is answered at registration.")
    is_repeatable: bool = strawberry.field(
        description="Whether a participant can fill it in many times."
    )
    is_for_interviews: bool = strawberry.field(
        description="Whether it is kept for field studies, and from participants."
    )
    meta: Json | None = strawberry.field(description="What a client has stored with it.")
    items: list[SurveyItem] = strawberry.field(
        resolver=relation(reads.items_of_surveys),
        description="All of its items, flat. Each section comes before what it holds.",
        metadata={"size": 100},
    )
    consent_types: list[ConsentType] = strawberry.field(
        resolver=relation(gate.needed_types),
        description="The types that a participant must have signed to answer it, and must not "
        "have withdrawn for others to read the answers.",
        metadata={"size": 5},
    )
    names_consent_types: bool = strawberry.field(
        name="hasOwnConsentTypes",
        description="Whether it lists its own. If not, it needs the informed consent, whichever "
        "that is.",
    )
    version: int = strawberry.field(description="Its number among its versions, from 1.")
    previous_version: "Survey | None" = strawberry.field(
        resolver=relation(reads.previous_versions, "previous_version_id"),
        description="The version that it replaces. A deleted one is for SYSTEM admin.",
        extensions=[Guard(READ_SURVEYS)],
    )
    created_at: datetime = strawberry.field(description="When it was created.")
    published_at: datetime | None = strawberry.field(description="When it was published.")
