"""Counts a survey while it is read, so that one too large is refused before it is built."""

from collections import Counter
from dataclasses import dataclass, field

from cohortgate.core.errors import RequestError, limit_exceeded
from cohortgate.instruments.enums import SurveyItemType

MAX_CHOICES = 5_000
"""Of one question."""


@dataclass(slots=True)
class SurveySize:
    most_items: int
    """Of each type."""
    most_choices: int
    _items: Counter[SurveyItemType] = field(default_factory=Counter)
    _choices: int = 0

    def too_many_items(self) -> RequestError:
        message = f"A survey holds {self.most_items} items of each type at most."
        return limit_exceeded("max_survey_questions", message)

    def add(self, kind: SurveyItemType, choices: int) -> None:
        self._items[kind] += 1
        if self._items[kind] > self.most_items:
            raise self.too_many_items()
        self.add_choices(choices)

    def add_choices(self, count: int) -> None:
        self._choices += count
        if self._choices > self.most_choices:
            message = f"A survey's questions have {self.most_choices} choices at most, together."
            raise limit_exceeded("max_survey_choices", message)
