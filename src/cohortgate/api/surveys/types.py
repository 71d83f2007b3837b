from datetime import datetime
from typing import Any
from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN
from cohortgate.api.consent.types import ConsentType
from cohortgate.api.declare import entry, field, relation, translated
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


def _as_input(test: dict[str, Any]) -> dict[str, Any]:
    members = {"otherKey" if name == "other_key" else name: part for name, part in test.items()}
    members["operator"] = test["operator"].upper()
    return members | (
        {"operands": list(map(_as_input, test["operands"]))} if "operands" in test else {}
    )


@strawberry.type(description="A test of the answers so far, or one node of it.")
class Condition:
    operator: ConditionOperator = entry("What it tests.")
    operands: list["Condition"] = field(
        "For `ALL`, `ANY` and `NOT`.", lambda test: test.get("operands", ()), size=2
    )
    key: str | None = entry("The key of the question whose answer is tested.")
    value: str | None = entry("What the answer is compared with.")
    other_key: str | None = entry("In place of `value`: another question's key.")
    tree: Json = field("All of it, however deep, in the shape of `ConditionInput`.", _as_input)


@strawberry.type(description="What a question's answers must keep to.")
class Limits:
    minimum: str | None = entry("The least number, or the earliest date or time, `today` or `now`.")
    maximum: str | None = entry("The greatest or latest.")
    decimal_places: int | None = entry("The most digits after the point.")
    unit: str | None = entry("A number's unit.")
    max_length: int | None = entry("The most characters.")
    pattern: str | None = entry("A regular expression in RE2's syntax, which all of it must match.")


@strawberry.type(description="Something that an imported file asked for, and that does not run.")
class UnsupportedFeature:
    kind: UnsupportedKind = entry("What it is.")
    source: str = entry("What the file said.")
    reason: str = entry("What happens instead, in English.")


@strawberry.type(description="Something in an imported file that deserves a look.")
class SurveyImportWarning:
    where: str = field("Its row or linkId.")
    message: str = field("What it is, in English.")


@strawberry.type(description="One choice of a question.")
class Choice:
    id: UUID = field("The choice's id.")
    code: str = field("Its name in answers, unique in the question.")
    type: ChoiceType | None = field("How it is answered. Null but in a `CHOICES` question.")
    text: str = translated("What it says.", "text")
    system: str | None = field("The URI of the code system that the code is from.")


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
    help: str | None = translated("A note to show with it.", "help")
    limits: Limits = field("Its range, unit or pattern.")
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


@strawberry.type(description="A section, a display text, or a question in its place in a survey.")
class SurveyItem:
    id: UUID = field("The item's id.")
    key: str = field("Its name in answers, unique in the survey.")
    type: SurveyItemType = field("What it is.")
    parent: "SurveyItem | None" = relation(
        "Its section, or the question that it follows up.", reads.items_by_id, "parent_id"
    )
    name: str | None = translated(
        "A section's heading, or the text of an item that is no question.", "text"
    )
    question: Question | None = relation("Its question.", reads.questions_by_id, "question_id")
    required: bool = field(
        "Whether completing needs an answer, or a repetition, while it is shown."
    )
    repeats: bool = field("Whether it is a section that can be filled in several times.")
    condition: Condition | None = field(
        "It is shown only while this holds and its parent is shown."
    )
    unsupported: list[UnsupportedFeature] = field("What an import marked on it.", size=1)
    meta: Json | None = field("What a client or an import has stored with it.")


@strawberry.type(description="One version of a survey.")
class Survey:
    id: UUID = field("The survey's id. Each version has its own.")
    name: str = translated("Its name.", "name")
    status: SurveyStatus = field("Where this version stands.")
    is_profile: bool = field("Whether it is answered at registration.")
    is_repeatable: bool = field("Whether a participant can fill it in many times.")
    is_for_interviews: bool = field("Whether it is kept for field studies, and from participants.")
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
    has_own_consent_types: bool = field(
        "Whether it lists its own. If not, it needs the informed consent, whichever that is.",
        "names_consent_types",
    )
    version: int = field("Its number among its versions, from 1.")
    previous_version: "Survey | None" = relation(
        "The version that it replaces. A deleted one is for SYSTEM admin.",
        reads.previous_versions,
        "previous_version_id",
        rule=READ_SURVEYS,
    )
    created_at: datetime = field("When it was created.")
    published_at: datetime | None = field("When it was published.")
