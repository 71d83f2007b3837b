"""The manual's rules for showing items, word for word and with no thought for speed."""

import operator
from fractions import Fraction

ORDERINGS = {
    "less": operator.lt,
    "less_or_equal": operator.le,
    "greater": operator.gt,
    "greater_or_equal": operator.ge,
}


def ticks(value):
    return [part["code"] for part in value["choices"] if part["bool"]]


def is_an_answer(value):
    return value is not None and ("choices" not in value or ticks(value) != [])


def as_number(held):
    try:
        return Fraction(held)
    except ValueError:
        return None


def meets(how, left, right, is_numeric):
    if is_numeric or how in ORDERINGS:
        left, right = as_number(left), as_number(right)
    return None not in (left, right) and ORDERINGS.get(how, operator.eq)(left, right)


class Naive:
    def __init__(self, items, answers):
        self.items, self.answers = {item.key: item for item in items}, answers

    def repeating_around(self, key):
        parent = self.items[key].parent
        if parent is None:
            return []
        return self.repeating_around(parent) + [parent] * self.items[parent].repeats

    def value(self, key, at):
        return self.answers.get((key, at)) if self.may_show(key, at) else None

    def in_view(self, key, at, named):
        ours = dict(zip(self.repeating_around(key), at, strict=True))
        return [
            value
            for (answered, there), value in self.answers.items()
            if answered == named
            and all(
                ours.get(section, number) == number
                for section, number in zip(self.repeating_around(named), there, strict=True)
            )
            and self.may_show(named, there)
        ]

    def holds(self, test, key, at):
        how = test.operator.value
        if how in ("all", "any", "not"):
            results = [self.holds(operand, key, at) for operand in test.operands]
            return {"all": all(results), "any": any(results), "not": not any(results)}[how]
        values = self.in_view(key, at, test.key)
        if how == "answered":
            return any(map(is_an_answer, values))
        if how == "includes":
            return any(test.value in ticks(value) for value in values)
        if test.other_key:
            others = [x for each in self.in_view(key, at, test.other_key) for x in each.values()]
        else:
            others = [{"true": 1, "false": 0}.get(test.value, test.value)]
        kinds = {self.items[named].question_type for named in test.named_keys()}
        found = any(
            meets(how, left, right, bool(kinds & {"bool", "integer"}))
            for value in values
            for left in value.values()
            for right in others
        )
        return not found if how == "not_equals" else found

    def may_show(self, key, at):
        """Supposing that the repetition exists."""
        item = self.items[key]
        if parent := self.items.get(item.parent):
            if not self.may_show(parent.key, at[:-1] if parent.repeats else at):
                return False
            waits = parent.type == "question" and item.type != "display"
            if waits and not is_an_answer(self.value(parent.key, at)):
                return False
        return item.condition is None or self.holds(item.condition, key, at)

    def kept(self):
        return {place: value for place, value in self.answers.items() if self.may_show(*place)}

    def repetitions(self):
        """Each as its section and its numbers."""
        return {
            (section, at[: depth + 1])
            for key, at in self.kept()
            for depth, section in enumerate(self.repeating_around(key))
        }

    def shown(self):
        existing = sorted(self.repetitions())
        found = []
        for key in self.items:
            around = self.repeating_around(key)
            places = [at for section, at in existing if section == around[-1]] if around else [()]
            found += [(key, at) for at in places if self.may_show(key, at)]
        return found

    def open(self):
        begun = {(section, at[:-1]) for section, at in self.repetitions()}
        return [
            (key, at)
            for key, at in self.shown()
            if self.items[key].required
            and (key, at) not in begun
            and not is_an_answer(self.value(key, at))
        ]
