"""The states of questions and surveys."""

from cohortgate.core.enums import DescribedEnum


class QuestionStatus(DescribedEnum):
    """Where a question stands in the bank."""

    ACTIVE = "active", "It can be placed in surveys."
    REPLACED = "replaced", "A newer version has taken its place."
    DELETED = "deleted", "It is kept only for the surveys that held it."


class SurveyStatus(DescribedEnum):
    """Where one version of a survey stands."""

    DRAFT = "draft", "Its items can be changed. It cannot be answered."
    PUBLISHED = "published", "It can be answered. Its items are fixed."
    REPLACED = "replaced", "A newer version has taken its place. Its answers stay."
    DELETED = "deleted", "It is kept only for its answers."


LIVE = (SurveyStatus.DRAFT, SurveyStatus.PUBLISHED)
