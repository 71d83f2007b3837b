"""Seeded surveys with every feature, and answers to them."""

from dataclasses import replace
from random import Random

from pydantic.alias_generators import to_camel

from cohortgate.instruments.enums import ChoiceType, UnsupportedKind
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.enums import QuestionType as Type
from cohortgate.instruments.enums import SurveyItemType as ItemType
from cohortgate.instruments.model import Condition, Instrument, Item, Limits, Option, as_json

_KEYS = ("q", "Weight", "a.b", "a-b", "a_b", "9", "größe", "form", "k" * 90)
_TEXTS = (
    *("Do you nap?", "a, b | c", "=1+1", "-3", "NA", "<b>Bold</b> &amp; plain", " padded "),
    *("two\r\nlines", 'it\'s "so"', "睡眠 😴", "@HIDDEN [q0] {q1}", "back\\nslash 1, x", "a;b\tc"),
)
_CODES = (["1", "2", "10"], ["00", "-3", "0"], ["a b", "a,b", "A|B"], ["yes", "Yes", "o'k"])
_META = (
    {"colour": ["red", None, False, 1.5]},
    {"redcap": {"type": "notes", "alignment": "NA", "annotation": "cohortgate-item:x"}},
    {"fhir": {"linkId": "1/a", "type": "url", "extension": [{"url": 5}], "prefix": "1."}},
    {"fhir": 7, "redcap": []},
)
_LIMITS = {
    Type.TEXT: [Limits(pattern=r"\d{5}"), Limits(pattern="[a-z]+|@x", max_length=9)],
    Type.INTEGER: [Limits(minimum="-5", maximum="9000000000", unit="min")],
    Type.DECIMAL: [
        Limits(minimum="0.50", decimal_places=2),
        Limits(maximum="1e3", decimal_places=0),
    ],
    Type.DATE: [Limits(minimum="1900-01-01", maximum="today")],
    Type.TIME: [Limits(minimum="06:00", maximum="22:30:15")],
    Type.DATE_TIME: [Limits(minimum="2020-01-01T00:30:00+01:00", maximum="now")],
}
_CONSTANTS = {
    Type.TEXT: ["a", "it's", "b # c"],
    Type.EMAIL: ["a@example.org", "b@example.org"],
    Type.PHONE: ["+12065550100", "+12065550101"],
    Type.BOOL: ["true", "false"],
    Type.INTEGER: ["-1", "0", "1e1"],
    Type.DECIMAL: ["0", "+1.5", "2"],
    Type.SCALE: ["1", "2", "3"],
    Type.DATE: ["2021-02-03", "2021-03-02"],
    Type.TIME: ["07:00:00", "21:15:30"],
    Type.DATE_TIME: ["2021-02-03T00:30:00+02:00", "2021-02-02T23:00:00+00:00"],
}
_ORDERINGS = [Operator.LESS, Operator.LESS_OR_EQUAL, Operator.GREATER, Operator.GREATER_OR_EQUAL]
_UNORDERED = (Type.TEXT, Type.EMAIL, Type.PHONE, Type.BOOL, Type.CHOICE)


def _text(random):
    return {
        x: random.choice(_TEXTS) for x in ["en", *random.sample(["es", "de"], random.randint(0, 2))]
    }


def _constants(item):
    return _CONSTANTS.get(item.question_type) or [choice.code for choice in item.choices]


def _condition(random, questions, depth=0):
    if depth < 2 and random.random() < 0.4:
        how = random.choice([Operator.ALL, Operator.ANY, Operator.NOT])
        count = 1 if how is Operator.NOT else random.choice([0, 1, 2, 2, 2, 3, 3])
        operands = tuple(_condition(random, questions, depth + 1) for _ in range(count))
        return Condition(operator=how, operands=operands)
    item = random.choice(questions)
    kind, value = item.question_type, random.choice(_constants(item))
    if random.random() < 0.2:
        return Condition(operator=Operator.ANSWERED, key=item.key)
    if kind is Type.CHOICES:
        return Condition(operator=Operator.INCLUDES, key=item.key, value=value)
    is_ordered = kind not in _UNORDERED or value.lstrip("-").isdigit()
    how = random.choice([Operator.EQUALS, Operator.NOT_EQUALS] * 2 + _ORDERINGS * is_ordered)
    alike = [x.key for x in questions if x.question_type is kind and x is not item]
    if alike and random.random() < 0.5:
        return Condition(operator=how, key=item.key, other_key=random.choice(alike))
    return Condition(operator=how, key=item.key, value=value)


def _ask(random, item, kind):
    item.question_type, item.required = kind, random.random() < 0.4
    item.is_identifying = random.random() < 0.15
    item.help = _text(random) if random.random() < 0.3 else {}
    item.limits = random.choice([Limits(), *_LIMITS.get(kind, ())])
    if kind is Type.SCALE:
        item.limits = Limits(minimum="1", maximum=random.choice(["4", "7"]))
        item.choices = [Option(code=x, text=_text(random)) for x in "124"[: random.randint(0, 3)]]
    elif kind in (Type.CHOICE, Type.CHOICES):
        types = list(ChoiceType) if kind is Type.CHOICES else [None]
        system = random.choice([None, "http://example.org/codes"])
        item.choices = [
            Option(code=code, text=_text(random), type=random.choice(types), system=system)
            for code in random.choice(_CODES)
        ]


def random_survey(seed, size=24):
    random, items, around = Random(seed), [], []
    kinds = random.sample(list(Type), len(Type))
    for number in range(size):
        del around[random.choice([0, len(around), len(around), max(len(around) - 1, 0), 4]) :]
        questions = [each for each in items if each.question_type]
        type = random.choices(list(ItemType), [12, 4, 1, 1])[0] if items else ItemType.QUESTION
        key = random.choice(_KEYS)
        key += str(number) * any(each.key == key for each in items)
        item = Item(key=key, type=type, parent=around[-1] if around else None, text=_text(random))
        item.meta = random.choice([*_META, *[{}] * 12])
        if type is ItemType.QUESTION:
            _ask(random, item, kinds.pop() if kinds and number % 4 else random.choice(list(Type)))
        elif type is ItemType.SECTION:
            item.repeats = random.random() < 0.4
            item.required = item.repeats and random.random() < 0.5
        elif type is ItemType.UNSUPPORTED:
            item.mark(random.choice(list(UnsupportedKind)), "1 + 1", "It is not run.")
        if questions and random.random() < 0.5:
            item.condition = _condition(random, questions[-6:])
        items.append(item)
        if type is ItemType.SECTION or (type is ItemType.QUESTION and random.random() < 0.2):
            around.append(key)
    name = {"en": "Sleep", "es": "Sueño"}
    return Instrument(
        name=name, items=items, is_repeatable=seed % 2 == 0, meta=random.choice(_META)
    )


def without_repeats(survey):
    flat = [replace(x, repeats=False, required=False) if x.repeats else x for x in survey.items]
    return replace(survey, items=flat)


def random_value(random, item):
    """As an answer is stored."""
    kind, text = item.question_type, random.choice(_constants(item))
    if kind is Type.CHOICES:
        codes = random.sample(_constants(item), random.randint(1, 2))
        return {"choices": [{"code": code, "bool": True} for code in codes]}
    if kind in (Type.INTEGER, Type.DECIMAL, Type.SCALE):
        return {"number": float(text) if "." in text else int(float(text))}
    if kind is Type.BOOL:
        return {"bool": text == "true"}
    return {"text" if kind in (Type.EMAIL, Type.PHONE) else kind.value: text}


def _camel(value):
    if isinstance(value, dict):
        return {to_camel(name): _camel(part) for name, part in value.items()}
    if isinstance(value, list):
        return list(map(_camel, value))
    return getattr(value, "name", value)


def _worded(text, member="text", others="translations"):
    rest = [{"language": code, "text": each} for code, each in text.items() if code != "en"]
    return {member: text.get("en"), others: rest}


def _item_inputs(survey, parent):
    for item in (each for each in survey.items if each.parent == parent):
        plain, inside = _camel(as_json(item)), list(_item_inputs(survey, item.key))
        given = {x: plain[x] for x in ("key", "condition", "unsupported") if x in plain}
        if item.type is ItemType.SECTION:
            given["section"] = _worded(item.text, "name") | {
                "items": inside,
                "repeats": item.repeats,
            }
        elif item.question_type is None:
            given["display"] = _worded(item.text) | {"isUnsupported": bool(item.unsupported)}
        else:
            given["followUps"] = inside
            given["question"] = {
                **_worded(item.text),
                **_worded(item.help, "help", "helpTranslations"),
                "type": item.question_type.name,
                "limits": plain.get("limits"),
                "isIdentifying": item.is_identifying,
                "choices": [_camel(as_json(x)) | _worded(x.text) for x in item.choices],
            }
        yield given | {"required": item.required, "meta": item.meta or None}


def survey_input(survey):
    """For `surveyCreate`."""
    members = {"isRepeatable": survey.is_repeatable, "meta": survey.meta}
    return _worded(survey.name, "name") | members | {"items": list(_item_inputs(survey, None))}
