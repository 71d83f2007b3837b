"""The states and kinds of questions, surveys and items."""

from cohortgate.vocabulary import Vocabulary


class QuestionType(Vocabulary):
    """What kind of answer a question takes."""

    TEXT = "text", "Free text, as `textValue`."
    BOOL = "bool", "Yes or no, as `boolValue`."
    CHOICE = "choice", "One of its choices, as `choiceCode` or `choiceId`."
    CHOICES = "choices", "Any number of its choices, as `choices`."


class ChoiceType(Vocabulary):
    """How one choice of a `CHOICES` question is answered."""

    BOOL = "bool", "It is ticked."
    TEXT = "text", "Text is written next to it."


class QuestionStatus(Vocabulary):
    """Where a question stands in the bank."""

    ACTIVE = "active", "It can be placed in surveys."
    REPLACED = "replaced", "A newer version has taken its place."
    DELETED = "deleted", "It is kept only for the surveys that held it."


class SurveyStatus(Vocabulary):
    """Where one version of a survey stands."""

    DRAFT = "draft", "Its items can be changed. It cannot be answered."
    PUBLISHED = "published", "It can be answered. Its items are fixed."
    REPLACED = "replaced", "A newer version has taken its place. Its answers stay."
    DELETED = "deleted", "It is kept only for its answers."


class SurveyItemType(Vocabulary):
    """What an item of a survey is."""

    QUESTION = "question", "A question from the bank."
    SECTION = "section", "A named group of other items."


LIVE = (SurveyStatus.DRAFT, SurveyStatus.PUBLISHED)
