"""Checks a survey's tree of items, and turns it into rows."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from uuid import UUID, uuid4

from cohortgate.core.errors import Problems, UserErrorCode, limit_exceeded
from cohortgate.core.settings import Settings
from cohortgate.db.rows import SurveyItemRow
from cohortgate.db.tables import survey_items
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_count, check_text, clean_identifier
from cohortgate.domain.languages.texts import ENGLISH
from cohortgate.domain.surveys import item_input
from cohortgate.domain.surveys.enums import QuestionStatus
from cohortgate.domain.surveys.item_input import DisplayInput, SectionInput, SurveyItemInput
from cohortgate.domain.surveys.question_input import NewQuestions
from cohortgate.domain.surveys.reads import choices_of_questions, questions_by_id
from cohortgate.instruments.conditions import MAX_NODES, check_condition, find_cycle, measure
from cohortgate.instruments.enums import QuestionType, SurveyItemType
from cohortgate.instruments.model import Item, Option, as_json
from cohortgate.instruments.size import SurveySize

MAX_MARKS = 100


def check_meta(problems: Problems, meta: object) -> None:
    if meta is not None and not isinstance(meta, dict):
        problems.at("meta").add(UserErrorCode.INVALID, "Give a JSON object.")


@dataclass(slots=True)
class _New:
    item: Item
    problems: Problems
    parent: "_New | None"
    meta: object
    question_id: UUID | None = None
    id: UUID = field(default_factory=uuid4)


class NewItems:
    """A checked tree of items, flat and in order, that waits to be stored."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._size = SurveySize(settings.max_survey_questions, settings.max_survey_choices)
        self._all: list[_New] = []
        self._questions = NewQuestions()
        self._keys: set[str] = set()
        self._from_bank: dict[UUID, _New] = {}
        self.wording = self._questions.wording

    def check_alone(self, problems: Problems, items: Sequence[SurveyItemInput]) -> None:
        """All that needs no database, for items that take no question from the bank."""
        self._add_tree(problems, items)
        self._check_conditions()

    async def check(
        self, context: Context, problems: Problems, items: Sequence[SurveyItemInput]
    ) -> None:
        # The largest survey takes a second, in which other requests must be served.
        await asyncio.to_thread(self._add_tree, problems, items)
        found = await questions_by_id(context, self._from_bank)
        choices = await choices_of_questions(context, self._from_bank)
        for question_id, new in self._from_bank.items():
            if question_id not in found or found[question_id].status != QuestionStatus.ACTIVE:
                new.problems.at("question_id").not_found("active question")
                continue
            new.item.question_type = QuestionType(found[question_id].type)
            new.item.is_identifying = found[question_id].is_identifying
            new.item.choices = [Option(code=x.code, text={}) for x in choices.get(question_id, ())]
            self._size.add_choices(len(new.item.choices))
        await asyncio.to_thread(self._check_conditions)
        await self.wording.check_languages(context)

    def count(self, kind: SurveyItemType) -> int:
        return sum(new.item.type is kind for new in self._all)

    async def inherit(self, context: Context, old_items: Sequence[SurveyItemRow]) -> None:
        """What keeps its key keeps its identifying mark, and the translations of its texts.

        Of two old items with one key, the later counts. This can add problems.
        """
        asked = {item.key: item.question_id for item in old_items if item.question_id}
        successors = {
            new.question_id: asked[new.item.key]
            for new in self._all
            if new.question_id and new.item.key in asked
        }
        await self._questions.inherit(context, successors)
        await self._check_marks(context, successors)
        texts = {(item.key, item.text.get(ENGLISH)): item.text for item in old_items}
        for item in (new.item for new in self._all):
            item.text = texts.get((item.key, item.text.get(ENGLISH)), {}) | item.text

    async def _check_marks(self, context: Context, predecessors: Mapping[UUID, UUID]) -> None:
        """A question from the bank cannot inherit the mark, since other surveys share it."""
        unmarked = {
            question_id: new
            for question_id, new in self._from_bank.items()
            if question_id in predecessors and not new.item.is_identifying
        }
        old = await questions_by_id(context, [predecessors[each] for each in unmarked])
        for question_id, new in unmarked.items():
            if old[predecessors[question_id]].is_identifying:
                message = (
                    f"`{new.item.key}` was identifying, and this question is not. "
                    "Mark it with `questionUpdate`, or give it another key."
                )
                place = new.problems.at("question_id").about_item(new.item.key)
                place.add(UserErrorCode.CONFLICT, message)

    async def store(self, context: Context, survey_id: UUID) -> None:
        await self._questions.store(context)
        await context.db.insert_many(survey_items, await asyncio.to_thread(self._rows, survey_id))

    def _rows(self, survey_id: UUID) -> list[dict[str, object]]:
        return [
            {
                "id": new.id,
                "survey_id": survey_id,
                "parent_id": new.parent and new.parent.id,
                "position": position,
                "question_id": new.question_id,
                "meta": new.meta,
                **{x: getattr(new.item, x) for x in ("key", "type", "required", "repeats", "text")},
                "condition": as_json(new.item.condition),
                "unsupported": as_json(new.item.unsupported),
            }
            for position, new in enumerate(self._all)
        ]

    def _add_tree(self, problems: Problems, items: Sequence[SurveyItemInput]) -> None:
        item_input.count_items(self._size, items)
        self._add_all(problems, items, None, 0)
        numbers = dict.fromkeys(SurveyItemType, 0)
        for new in self._all:
            item = new.item
            numbers[item.type] += 1
            while not item.key:
                if (key := f"{item.type[0]}{numbers[item.type]}") in self._keys:
                    numbers[item.type] += 1
                else:
                    item.key = key
            item.parent = new.parent.item.key if new.parent else None

    def _add_all(
        self, problems: Problems, items: Sequence[SurveyItemInput], parent: _New | None, depth: int
    ) -> None:
        if items and depth > (most := self._settings.max_nesting):
            raise limit_exceeded("max_nesting", f"Sections nest {most} deep at most.")
        for index, given in enumerate(items):
            place = problems.at(index)
            item = Item(
                key=self._key(place.at("key"), given.key),
                type=SurveyItemType.QUESTION,
                required=bool(given.required),
                condition=given.condition,
                unsupported=given.unsupported,
            )
            self._all.append(new := _New(item, place, parent, given.meta))
            check_meta(place, given.meta)
            check_count(place.at("unsupported"), given.unsupported, most=MAX_MARKS)
            if [given.question_id, given.question, given.section, given.display].count(None) != 3:
                message = "Give exactly one of `questionId`, `question`, `section` and `display`."
                place.add(UserErrorCode.INVALID, message)
            elif given.section is not None:
                self._section(new, given.section)
                self._add_all(place.at("section", "items"), given.section.items, new, depth + 1)
            elif given.display is not None:
                self._display(new, given.display)
            else:
                self._question(new, given)
            if given.follow_ups and item.type in (SurveyItemType.SECTION, SurveyItemType.DISPLAY):
                place.at("follow_ups").add(UserErrorCode.INVALID, "These go under a question.")
            self._add_all(place.at("follow_ups"), given.follow_ups, new, depth + 1)

    def _key(self, problems: Problems, key: str | None) -> str:
        if key is None:
            return ""
        key = clean_identifier(problems, key)
        if key in self._keys:
            problems.add(UserErrorCode.DUPLICATE, "Another item has this key.")
        self._keys.add(key)
        return key

    def _section(self, new: _New, section: SectionInput) -> None:
        item, place = new.item, new.problems.at("section")
        if item.required and not section.repeats:
            message = "A section takes no answer. Only one that repeats can be required."
            new.problems.at("required").add(UserErrorCode.INVALID, message)
        check_text(place.at("name"), section.name)
        item.type, item.repeats = SurveyItemType.SECTION, section.repeats
        item.text = self.wording.text(place.at("translations"), section.name, section.translations)

    def _display(self, new: _New, display: DisplayInput) -> None:
        item, place = new.item, new.problems.at("display")
        if item.required:
            new.problems.at("required").add(UserErrorCode.INVALID, "This takes no answer.")
        check_text(place.at("text"), display.text)
        item.type = SurveyItemType.UNSUPPORTED if display.is_unsupported else SurveyItemType.DISPLAY
        item.text = self.wording.text(place.at("translations"), display.text, display.translations)

    def _question(self, new: _New, given: SurveyItemInput) -> None:
        problems = new.problems
        if given.required is None:
            problems.at("required").add(UserErrorCode.REQUIRED, "Say whether it is required.")
        if given.question is not None:
            new.question_id = self._questions.add(problems.at("question"), given.question)
            new.item.question_type = given.question.type
            new.item.choices = self._questions.options[new.question_id]
        elif given.question_id in self._from_bank:
            message = "The survey holds this question already."
            problems.at("question_id").add(UserErrorCode.DUPLICATE, message)
        elif given.question_id is not None:
            new.question_id, self._from_bank[given.question_id] = given.question_id, new

    def _check_conditions(self) -> None:
        by_key = {new.item.key: new for new in self._all}
        items, most = {key: new.item for key, new in by_key.items()}, self._settings.max_nesting
        for new in self._all:
            if (condition := new.item.condition) is None:
                continue
            place = new.problems.at("condition").about_item(new.item.key)
            depth, nodes = measure(condition)
            if depth > most:
                raise limit_exceeded("max_nesting", f"A condition nests {most} deep at most.")
            if nodes > MAX_NODES:
                place.add(UserErrorCode.TOO_LONG, f"Use at most {MAX_NODES} parts.")
            else:
                check_condition(place, condition, items)
        # Under a key that is used twice, an item could seem to be its own parent.
        if len(items) == len(self._all) and (cycle := find_cycle(list(items.values()))):
            first = next(by_key[key] for key in cycle if items[key].condition)
            message = f"These depend on one another in a circle: {' → '.join(cycle[:20])}."
            place = first.problems.at("condition").about_item(first.item.key)
            place.add(UserErrorCode.INVALID, message)
