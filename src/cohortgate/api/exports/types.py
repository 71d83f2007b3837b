import strawberry

from cohortgate.api.declare import Personal, entry, field, relation
from cohortgate.api.surveys.types import Choice, SurveyItem
from cohortgate.domain.surveys.reads import items_by_id


@strawberry.type(description="How often one choice, or one of yes and no, was given.")
class ChoiceCount:
    code: str = field("The choice's code, or `true` or `false`.")
    choice: Choice | None = field("The choice. Null for a `BOOL` question.")
    count: int = field("How many answers hold it.")


@strawberry.type(description="Figures of the numbers given for one question.")
class NumberStatistics:
    minimum: float = entry("The least.")
    maximum: float = entry("The greatest.")
    mean: float = entry("Their mean.")
    median: float = entry("Their median.")
    standard_deviation: float | None = entry("That of a sample. Null for a single number.")


@strawberry.type(description="The answers to one question, over all repetitions.")
class QuestionSummary:
    key: str = field("The item's key.", "item.key")
    item: SurveyItem = relation("The item.", items_by_id, "item.id")
    answer_count: int = field("How many answers it has.")
    counts: list[ChoiceCount] = field("For a question with choices, or a `BOOL` one.", size=10)
    statistics: NumberStatistics | None = field("For numbers, if there are any.")


@strawberry.type(description="The responses to one version of a survey, in figures.")
class SurveySummary(Personal):
    response_count: int = field("How many responses the caller may read.")
    completed_count: int = field("How many of those are completed.")
    questions: list[QuestionSummary] = field(
        "Its questions, in order. A researcher gets no identifying ones.", size=100
    )
