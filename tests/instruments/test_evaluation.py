"""Holds the evaluation of random surveys to a naive model."""

from collections import Counter
from itertools import product
from random import Random

from cohortgate.core.errors import Problems
from cohortgate.instruments import evaluation
from cohortgate.instruments.conditions import ORDERINGS, check_condition, find_cycle
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.enums import QuestionType, SurveyItemType
from cohortgate.instruments.layout import Layout
from cohortgate.instruments.model import Condition, Item, Option
from tests.instruments.naive import Naive

CODES = ("1", "2", "2.0", "x")
ANSWERS = {
    QuestionType.BOOL: [{"bool": True}, {"bool": False}],
    QuestionType.INTEGER: [{"number": number} for number in range(4)],
    QuestionType.TEXT: [{"text": code} for code in CODES],
    QuestionType.CHOICE: [{"choice": code} for code in CODES],
    QuestionType.CHOICES: [
        {"choices": [{"code": "1", "bool": first}, {"code": "x", "bool": second}]}
        for first, second in product([True, False], repeat=2)
    ],
}


def random_item(random, key, earlier):
    parents = [item.key for item in earlier[-4:] if item.type is not SurveyItemType.DISPLAY]
    kind = SurveyItemType(random.choices(["question", "section", "display"], [5, 4, 1])[0])
    item = Item(key=key, type=kind, parent=random.choice([None, *parents, *parents[-1:] * 2]))
    if kind is SurveyItemType.QUESTION:
        item.question_type = random.choice(list(ANSWERS))
        item.choices = [Option(code=code, text={}) for code in CODES]
    item.repeats = kind is SurveyItemType.SECTION and random.random() < 0.7
    item.required = bool(item.repeats or item.question_type) and random.random() < 0.5
    return item


def random_condition(random, questions, depth=0):
    if depth < 2 and random.random() < 0.3:
        how = random.choice([Operator.ALL, Operator.ANY, Operator.NOT])
        count = 1 if how is Operator.NOT else random.randrange(4)
        operands = [random_condition(random, questions, depth + 1) for _ in range(count)]
        return Condition(operator=how, operands=operands)
    while True:
        how = random.choice(
            [Operator.ANSWERED, Operator.INCLUDES, Operator.EQUALS, Operator.NOT_EQUALS, *ORDERINGS]
        )
        value = {"value": random.choice([*CODES, "true", "false"])}
        against = random.choice([{}, value, value, {"other_key": random.choice(list(questions))}])
        test = Condition(operator=how, key=random.choice(list(questions)), **against)
        check_condition(problems := Problems(), test, questions)
        if not problems and not (test.value in ("true", "false") and is_text(questions, test)):
            return test


def is_text(questions, test):
    return questions[test.key].question_type is QuestionType.TEXT


def random_survey(random):
    items = []
    for number in range(random.randint(3, 12)):
        items.append(random_item(random, f"i{number}", items))
    questions = {item.key: item for item in items if item.question_type}
    for item in random.sample(items, len(items) // 2 + 1) if questions else ():
        item.condition = random_condition(random, questions)
        if find_cycle(items):
            item.condition = None
    return items


def random_answers(random, items):
    around = Naive(items, {}).repeating_around
    return {
        (item.key, at): random.choice(ANSWERS[item.question_type])
        for item in items
        if item.question_type
        for at in product([1, 3], repeat=len(around(item.key)))
        if random.random() < 0.7
    }


def test_what_is_shown_kept_and_open_is_what_the_naive_model_finds():
    met = Counter()
    for seed in range(1_000):
        items = random_survey(random := Random(seed))
        answers, layout = random_answers(random, items), Layout(items)

        state, model = layout.evaluate(answers), Naive(items, answers)

        assert state.answers == model.kept(), seed
        assert list(layout.shown_places(state)) == model.shown(), seed
        assert list(layout.open_places(state)) == model.open(), seed
        assert layout.evaluate(state.answers) == state, seed
        met["an answer is hidden"] += len(state.answers) < len(answers)
        met["a repetition goes"] += state.repetitions != layout.repetitions_of(answers)
        met["repetitions nest"] += any(len(at) > 1 for _, at in state.answers)
        met["something is open"] += bool(model.open())
    assert min(met.values()) > 50, met


def test_an_answer_is_read_once_however_many_repetitions_test_it(monkeypatch):
    reads, scalar_of = [], evaluation.scalar_of
    monkeypatch.setattr(evaluation, "scalar_of", lambda x: reads.append(x) or scalar_of(x))
    number = {"type": SurveyItemType.QUESTION, "question_type": QuestionType.INTEGER}
    above_some_dose = Condition(operator=Operator.GREATER, key="level", other_key="dose")
    layout = Layout(
        [
            Item(key="drugs", type=SurveyItemType.SECTION, repeats=True),
            Item(key="dose", parent="drugs", **number),
            Item(key="tests", type=SurveyItemType.SECTION, repeats=True),
            Item(key="level", parent="tests", **number),
            Item(key="why", parent="tests", condition=above_some_dose, **number),
        ]
    )
    answers = {(key, (n,)): {"number": n} for key in ("dose", "level") for n in range(1, 101)}

    assert layout.evaluate(answers).shown["why"] == [(n,) for n in range(2, 101)]
    assert len(reads) == 200
