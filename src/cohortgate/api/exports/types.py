import strawberry

from cohortgate.api.common import Personal, relation
from cohortgate.api.surveys.types import Choice, SurveyItem
from cohortgate.domain.surveys.reads import items_by_id


@strawberry.type(description="How often one choice, or one of yes and no, was given.")
class ChoiceCount:
    code: str = strawberry.field(description="The choice's code, or `true` or `false`.")
    choice: Choice | None = strawberry.field(description="The choice. Null for a `BOOL` question.")
    count: int = strawberry.field(description="How many answers hold it.")


@strawberry.type(description="Figures of the numbers given for one question.")
class NumberStatistics:
    minimum: float = strawberry.field(description="The least.")
    maximum: float = strawberry.field(description="The greatest.")
    mean: float = strawberry.field(description="Their mean.")
    median: float = strawberry.field(description="Their median.")
    standard_deviation: float | None = strawberry.field(
        description="That of a sample. Null for a single number."
    )


@strawberry.type(description="The answers to one question, over all repetitions.")
class QuestionSummary:
    key: str = strawberry.field(resolver=lambda root: root.item.key, description="The item's key.")
    item: SurveyItem = strawberry.field(
        resolver=relation(items_by_id, "item.id"), description="The item."
    )
    answer_count: int = strawberry.field(description="How many answers it has.")
    counts: list[ChoiceCount] = strawberry.field(
        description="For a question with choices, or a `BOOL` one.", metadata={"size": 10}
    )
    statistics: NumberStatistics | None = strawberry.field(
        description="For numbers, if there are any."
    )


@strawberry.type(description="The responses to one version of a survey, in figures.")
class SurveySummary(Personal):
    response_count: int = strawberry.field(description="How many responses the caller may read.")
    completed_count: int = strawberry.field(description="How many of those are completed.")
    questions: list[QuestionSummary] = strawberry.field(
        description="Its questions, in order. A researcher gets no identifying ones.",
        metadata={"size": 100},
    )
