"""The kinds of questions, items and conditions."""

from collections.abc import Iterable

from cohortgate.core.enums import DescribedEnum

ENGLISH = "en"


class QuestionType(DescribedEnum):
    """What kind of answer a question takes."""

    TEXT = "text", "Free text, as `textValue`."
    BOOL = "bool", "Yes or no, as `boolValue`."
    CHOICE = "choice", "One of its choices, as `choiceCode` or `choiceId`."
    CHOICES = "choices", "Any number of its choices, as `choices`."
    INTEGER = "integer", "A whole number, as `numberValue`."
    DECIMAL = "decimal", "Any number, as `numberValue`."
    SCALE = (
        "scale",
        "A whole number from its minimum to its maximum, as `numberValue`. Its choices label "
        "the points that their codes name.",
    )
    DATE = "date", "A day, as `dateValue`."
    TIME = "time", "A time of day, as `timeValue`."
    DATE_TIME = "date_time", "An instant, as `dateTimeValue`."
    EMAIL = "email", "An e-mail address, as `textValue`."
    PHONE = "phone", "A phone number, as `textValue`. It is stored in E.164."


NUMBERS = (QuestionType.INTEGER, QuestionType.DECIMAL, QuestionType.SCALE)
MOMENTS = (QuestionType.DATE, QuestionType.TIME, QuestionType.DATE_TIME)
WITH_CHOICES = (QuestionType.CHOICE, QuestionType.CHOICES)


class ChoiceType(DescribedEnum):
    """How one choice of a `CHOICES` question is answered."""

    BOOL = "bool", "It is ticked."
    TEXT = "text", "Text is written next to it."


class SurveyItemType(DescribedEnum):
    """What an item of a survey is."""

    QUESTION = "question", "A question from the bank."
    SECTION = "section", "A named group of other items."
    DISPLAY = "display", "Text to show. It takes no answer."
    UNSUPPORTED = "unsupported", "Something imported that cannot run here. It takes no answer."


class ConditionOperator(DescribedEnum):
    """What a condition tests. A comparison with a question that has no answer is false."""

    ALL = "all", "Every operand holds. True without operands."
    ANY = "any", "Some operand holds. False without operands."
    NOT = "not", "Its one operand does not hold."
    ANSWERED = "answered", "The question has an answer. Ticking nothing is none."
    INCLUDES = "includes", "The `CHOICES` question's choice with the code `value` is ticked."
    EQUALS = "equals", "The answer equals `value`, or the answer to `otherKey`."
    NOT_EQUALS = "not_equals", "The opposite of `EQUALS`, so it holds while there is no answer."
    LESS = "less", "The answer is less or earlier. Texts and codes are read as numbers."
    LESS_OR_EQUAL = "less_or_equal", "As `LESS`, or equal."
    GREATER = "greater", "The answer is greater or later. Texts and codes are read as numbers."
    GREATER_OR_EQUAL = "greater_or_equal", "As `GREATER`, or equal."


class UnsupportedKind(DescribedEnum):
    """What an imported file asked for that does not run here."""

    CALCULATION = "calculation", "A computed value."
    FILE = "file", "An upload or a drawn signature."
    CONDITION = "condition", "Logic that is not evaluated. The item is shown, and optional."
    VALUE_SET = "value_set", "Choices that are kept elsewhere. A code is taken unchecked, as text."
    VALIDATION = "validation", "A check that is not made."
    OTHER = "other", "Anything else. The reason says what."


def is_identifying_by_default(
    kind: QuestionType | None, choice_types: Iterable[ChoiceType | None]
) -> bool:
    """Free text or a date could tell who answered, and so could a type that is not listed here."""
    anonymous = (None, QuestionType.BOOL, QuestionType.TIME, *NUMBERS, *WITH_CHOICES)
    return kind not in anonymous or any(x not in (None, ChoiceType.BOOL) for x in choice_types)
