"""What a survey's tree of items is given as."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

from cohortgate.domain.inputs import Json
from cohortgate.domain.surveys.question_input import QuestionInput
from cohortgate.domain.surveys.translated_texts import OtherLanguages
from cohortgate.instruments.enums import SurveyItemType
from cohortgate.instruments.model import Condition, UnsupportedFeature
from cohortgate.instruments.size import SurveySize


@dataclass(frozen=True, kw_only=True)
class SectionInput:
    """A named group of items."""

    name: Annotated[str, "Its heading, in English."]
    translations: OtherLanguages = ()
    items: Annotated[Sequence["SurveyItemInput"], "What it holds, in order."]
    repeats: Annotated[bool, "Whether it can be filled in several times."] = False


@dataclass(frozen=True, kw_only=True)
class DisplayInput:
    """Text that takes no answer."""

    text: Annotated[str, "What it says, in English."]
    translations: OtherLanguages = ()
    is_unsupported: Annotated[bool, "Whether it stands in for something that cannot run."] = False


@dataclass(frozen=True, kw_only=True)
class SurveyItemInput:
    """One item. Give exactly one of `questionId`, `question`, `section` and `display`."""

    key: Annotated[
        str | None,
        "Its name in answers and conditions, unique in the survey. Keep it from version to "
        "version. By default `q1`, `q2`, ... for questions, and likewise `s1` and `d1`.",
    ] = None
    question_id: Annotated[UUID | None, "A question from the bank."] = None
    question: Annotated[QuestionInput | None, "A new question, which joins the bank."] = None
    section: Annotated[SectionInput | None, "A section."] = None
    display: Annotated[DisplayInput | None, "Text to show."] = None
    required: Annotated[
        bool | None,
        "Whether completing needs an answer while it is shown. Every question must say. For a "
        "repeating section: whether it needs one repetition.",
    ] = None
    condition: Annotated[Condition | None, "It is shown only while this holds."] = None
    follow_ups: Annotated[
        Sequence["SurveyItemInput"],
        "Items under a question, shown once it is answered. Display text is shown at once.",
    ] = ()
    unsupported: Annotated[Sequence[UnsupportedFeature], "What an import marked on it."] = ()
    meta: Annotated[Json | None, "Any JSON object, for clients. The server only keeps it."] = None


def count_items(size: SurveySize, items: Sequence[SurveyItemInput]) -> None:
    """Far quicker than checking them. A question from the bank counts without its choices."""
    pending = list(items)
    for item in pending:
        pending += item.follow_ups
        if item.section is not None:
            size.add(SurveyItemType.SECTION, 0)
            pending += item.section.items
        elif item.display is not None:
            is_unsupported = item.display.is_unsupported
            size.add(SurveyItemType.UNSUPPORTED if is_unsupported else SurveyItemType.DISPLAY, 0)
        else:
            choices = item.question and (item.question.choices or item.question.one_of_choices)
            size.add(SurveyItemType.QUESTION, len(choices or ()))
