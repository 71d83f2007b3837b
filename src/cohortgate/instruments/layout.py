"""Works out which items a set of answers shows, and which required ones are still open."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from cohortgate.instruments.conditions import evaluation_order
from cohortgate.instruments.enums import SurveyItemType
from cohortgate.instruments.evaluation import InView, holds
from cohortgate.instruments.model import Item, Place, Repetition, Value
from cohortgate.instruments.scalars import is_answered

Repetitions = Mapping[Place, Sequence[int]]
"""For each place of a repeating section, the numbers of the repetitions that hold an answer."""


@dataclass(frozen=True, slots=True)
class State:
    answers: Mapping[Place, Value]
    """Those whose question is shown."""
    shown: Mapping[str, Sequence[Repetition]]
    repetitions: Repetitions

    def is_shown(self, key: str, repetition: Repetition) -> bool:
        return repetition in self.shown[key]


class Layout:
    def __init__(self, items: Sequence[Item]) -> None:
        self.items = {item.key: item for item in items}
        self.scopes: dict[str, tuple[str, ...]] = {}
        """The repeating sections around each item, outermost first."""
        self.conditional: set[str] = set()
        """The items that can be hidden."""
        self.revealing: set[str] = set()
        """The identifying questions, and the items whose being shown tells of their answers."""
        self._tested: set[str] = set()
        for item in items:
            parent = self.items.get(item.parent or "")
            around = self.scopes[parent.key] if parent else ()
            self.scopes[item.key] = (*around, parent.key) if parent and parent.repeats else around
            if item.condition or item.parent in self.conditional or self._follows(item):
                self.conditional.add(item.key)
            named = set(item.condition.named_keys()) if item.condition else set()
            self._tested |= named
            if item.parent in self.revealing or any(
                self.items[key].is_identifying for key in (item.key, *named)
            ):
                self.revealing.add(item.key)
        ordered = bool(self._tested)
        self._order = [self.items[key] for key in evaluation_order(items)] if ordered else items

    def repetitions_of(self, places: Iterable[Place]) -> Repetitions:
        found = defaultdict(set)
        for key, repetition in places:
            for depth, number in enumerate(repetition):
                found[self.scopes[key][depth], repetition[:depth]].add(number)
        return {place: sorted(numbers) for place, numbers in found.items()}

    def places_of(self, key: str, repetitions: Repetitions) -> list[Repetition]:
        """Wherever the item stands, shown or not."""
        places: list[Repetition] = [()]
        for section in self.scopes[key]:
            places = [(*at, n) for at in places for n in repetitions.get((section, at), ())]
        return places

    def evaluate(self, answers: Mapping[Place, Value]) -> State:
        """The answer to a hidden question counts for nothing, so hiding cascades."""
        repetitions = self.repetitions_of(answers)
        kept: dict[Place, Value] = {}
        in_view: dict[Place, InView] = defaultdict(InView)
        shown: dict[str, Sequence[Repetition]] = {}
        for item in self._order:
            key, places = item.key, self._offered(item, shown, kept, repetitions)
            if (test := item.condition) is not None:
                seen = partial(self._seen_from, in_view, key)
                places = [at for at in places if holds(test, partial(seen, at), self.items)]
            shown[key] = places
            for at in places:
                if (value := answers.get((key, at))) is not None:
                    kept[key, at] = value
                    for depth in range(len(at) + 1) if key in self._tested else ():
                        in_view[key, at[:depth]].values.append(value)
        if repetitions and len(kept) < len(answers):
            # A repetition whose answers are all hidden is no longer there.
            return self.evaluate(kept)
        return State(kept, shown, repetitions)

    def shown_places(self, state: State) -> Iterator[Place]:
        return ((key, at) for key in self.items for at in state.shown[key])

    def open_places(self, state: State) -> Iterator[Place]:
        """What is required and shown, and has no answer or no repetition."""
        for key, item in self.items.items():
            for at in state.shown[key] if item.required else ():
                place = key, at
                if not (place in state.repetitions or is_answered(state.answers.get(place))):
                    yield place

    def _follows(self, item: Item) -> bool:
        """Whether it waits for an answer to the question that holds it."""
        return (
            item.parent is not None
            and self.items[item.parent].question_type is not None
            and item.type is not SurveyItemType.DISPLAY
        )

    def _offered(
        self,
        item: Item,
        shown: Mapping[str, Sequence[Repetition]],
        kept: Mapping[Place, Value],
        repetitions: Repetitions,
    ) -> Sequence[Repetition]:
        if (parent := item.parent) is None:
            return ((),)
        if self.items[parent].repeats:
            return [(*at, n) for at in shown[parent] for n in repetitions.get((parent, at), ())]
        if self._follows(item):
            return [at for at in shown[parent] if is_answered(kept.get((parent, at)))]
        return shown[parent]

    def _seen_from(
        self, in_view: Mapping[Place, InView], key: str, at: Repetition, named: str
    ) -> InView:
        """In a section that both stand in, only the same repetition's. Elsewhere, all."""
        pairs = zip(self.scopes[key], self.scopes[named], strict=False)
        return in_view[named, at[: sum(ours == theirs for ours, theirs in pairs)]]
