"""Checks a survey's tree of items, and turns it into rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any
from uuid import UUID, uuid4

from cohortgate.db.session import Row
from cohortgate.db.tables import survey_items
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_text, clean_identifier
from cohortgate.domain.languages.texts import ENGLISH
from cohortgate.domain.surveys.question_input import NewQuestions, QuestionInput
from cohortgate.domain.surveys.reads import questions_by_id
from cohortgate.domain.surveys.terms import QuestionStatus, SurveyItemType
from cohortgate.errors import Problems, UserErrorCode, limit_exceeded


@dataclass(frozen=True, kw_only=True)
class SectionInput:
    """A named group of items."""

    name: Annotated[str, "Its heading, in English."]
    items: Annotated[Sequence["SurveyItemInput"], "What it holds, in order."]


@dataclass(frozen=True, kw_only=True)
class SurveyItemInput:
    """One item. Give exactly one of `questionId`, `question` and `section`."""

    key: Annotated[
        str | None,
        "Its name in answers, unique in the survey. Keep it from version to version. By default "
        "`q1`, `q2`, ... for questions and `s1`, `s2`, ... for sections.",
    ] = None
    question_id: Annotated[UUID | None, "A question from the bank."] = None
    question: Annotated[QuestionInput | None, "A new question, which joins the bank."] = None
    section: Annotated[SectionInput | None, "A section."] = None
    required: Annotated[
        bool | None, "Whether completing needs an answer. Every question must say."
    ] = None


class NewItems:
    """A checked tree of items, flat and in order, that waits to be stored."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._rows: list[dict[str, Any]] = []
        self._questions = NewQuestions()
        self._keys: set[str] = set()
        self._from_bank: dict[UUID, Problems] = {}

    async def check(self, problems: Problems, items: Sequence[SurveyItemInput]) -> None:
        self._add_all(problems, items, None, 0)
        most = self._context.settings.max_survey_questions
        for kind in SurveyItemType:
            if self.count(kind) > most:
                message = f"A survey holds {most} {kind}s at most."
                raise limit_exceeded("max_survey_questions", message)
        self._fill_in_keys()
        found = await questions_by_id(self._context, self._from_bank)
        for question_id, place in self._from_bank.items():
            if question_id not in found or found[question_id].status != QuestionStatus.ACTIVE:
                place.not_found("active question")

    def count(self, kind: SurveyItemType) -> int:
        return sum(row["type"] is kind for row in self._rows)

    async def inherit(self, old_items: Sequence[Row]) -> None:
        """What keeps its key keeps its identifying mark, and the translations of its texts."""
        asked = {item.key: item.question_id for item in old_items if item.question_id}
        kept = (row for row in self._rows if row["question_id"] and row["key"] in asked)
        await self._questions.inherit(
            self._context, {x["question_id"]: asked[x["key"]] for x in kept}
        )
        texts = {(item.key, item.text.get(ENGLISH)): item.text for item in old_items}
        for row in self._rows:
            row["text"] = texts.get((row["key"], row["text"].get(ENGLISH)), row["text"])

    async def store(self, survey_id: UUID) -> None:
        await self._questions.store(self._context)
        rows = [row | {"survey_id": survey_id} for row in self._rows]
        await self._context.db.insert_many(survey_items, rows)

    def _add_all(
        self, problems: Problems, items: Sequence[SurveyItemInput], parent: UUID | None, depth: int
    ) -> None:
        if depth > (most := self._context.settings.max_nesting):
            raise limit_exceeded("max_nesting", f"Sections nest {most} deep at most.")
        for index, item in enumerate(items):
            place = problems.at(index)
            row: dict[str, Any] = {
                "id": uuid4(),
                "parent_id": parent,
                "position": len(self._rows),
                "key": self._key(place.at("key"), item.key),
                "type": SurveyItemType.QUESTION,
                "question_id": None,
                "required": bool(item.required),
                "text": {},
            }
            self._rows.append(row)
            if [item.question_id, item.question, item.section].count(None) != 2:
                message = "Give exactly one of `questionId`, `question` and `section`."
                place.add(UserErrorCode.INVALID, message)
            elif item.section is None:
                row["question_id"] = self._question(place, item)
            else:
                if item.required:
                    place.at("required").add(UserErrorCode.INVALID, "A section takes no answer.")
                check_text(place.at("section", "name"), item.section.name)
                row |= {"type": SurveyItemType.SECTION, "text": {ENGLISH: item.section.name}}
                self._add_all(
                    place.at("section", "items"), item.section.items, row["id"], depth + 1
                )

    def _key(self, problems: Problems, key: str | None) -> str | None:
        if key is None:
            return None
        key = clean_identifier(problems, key)
        if key in self._keys:
            problems.add(UserErrorCode.DUPLICATE, "Another item has this key.")
        self._keys.add(key)
        return key

    def _question(self, problems: Problems, item: SurveyItemInput) -> UUID | None:
        if item.required is None:
            problems.at("required").add(UserErrorCode.REQUIRED, "Say whether it is required.")
        if item.question is not None:
            return self._questions.add(problems.at("question"), item.question)
        place = problems.at("question_id")
        if item.question_id in self._from_bank:
            place.add(UserErrorCode.DUPLICATE, "The survey holds this question already.")
        elif item.question_id is not None:
            self._from_bank[item.question_id] = place
        return item.question_id

    def _fill_in_keys(self) -> None:
        numbers = dict.fromkeys(SurveyItemType, 0)
        for row in self._rows:
            kind = row["type"]
            numbers[kind] += 1
            while row["key"] is None:
                if (key := f"{kind[0]}{numbers[kind]}") in self._keys:
                    numbers[kind] += 1
                else:
                    row["key"] = key
