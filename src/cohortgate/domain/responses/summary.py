"""A survey's responses in figures, counted by the database."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from cohortgate.access.grant import Grant
from cohortgate.db.rows import ChoiceRow
from cohortgate.db.session import Select
from cohortgate.db.tables import answers
from cohortgate.domain.context import Context
from cohortgate.domain.counts import audit_count, few_people
from cohortgate.domain.responses import reads
from cohortgate.domain.responses.reads import Filter, ResponseFilter, ResponseStatus
from cohortgate.domain.surveys.instruments import FormRow, form_of
from cohortgate.domain.surveys.reads import SurveyId, choices_of_questions, ever_published
from cohortgate.instruments.enums import WITH_CHOICES, QuestionType

_ACTION = "response.summarize"


@dataclass(frozen=True, slots=True)
class Count:
    code: str
    choice: ChoiceRow | None
    count: int


@dataclass(frozen=True, slots=True)
class QuestionSummary:
    item: FormRow
    answer_count: int
    counts: list[Count]
    statistics: dict[str, Any] | None


@dataclass(frozen=True, slots=True)
class Summary:
    response_count: int
    completed_count: int
    questions: list[QuestionSummary]


def _as_list(statement: Select) -> sa.ScalarSelect[Any]:
    rows = statement.subquery()
    return sa.select(sa.func.json_agg(rows.table_valued(), type_=sa.JSON)).scalar_subquery()


def _statement(grant: Grant, criteria: ResponseFilter) -> Select:
    """One statement, so that all figures are of one moment."""
    chosen = reads.narrowed(reads.readable_responses(grant), grant, criteria).cte("chosen")
    given = reads.narrowed(reads.readable_answers(grant), grant, criteria).where(
        answers.c.superseded_at.is_(None)
    )
    present = given.with_only_columns(answers.c.item_id, answers.c.value).cte("present")
    item, value = present.c.item_id, present.c.value
    number = value["number"].astext.cast(sa.Numeric)
    figures = sa.select(
        item,
        sa.func.count().label("count"),
        sa.func.min(number).label("minimum"),
        sa.func.max(number).label("maximum"),
        sa.func.avg(number).label("mean"),
        sa.func.percentile_cont(0.5).within_group(number).label("median"),
        sa.func.stddev_samp(number).label("standard_deviation"),
    ).group_by(item)
    box = sa.func.jsonb_array_elements(value["choices"]).table_valued(sa.column("value", JSONB))
    ticks = sa.union_all(
        sa.select(
            item, sa.func.coalesce(value["choice"].astext, value["bool"].astext).label("code")
        ),
        sa.select(item, box.c.value["code"].astext)
        .join_from(present, box, sa.true())
        .where(box.c.value["bool"].astext.is_distinct_from("false")),
    ).subquery()
    counts = sa.select(ticks, sa.func.count().label("count")).where(ticks.c.code.is_not(None))
    return sa.select(
        sa.func.count(),
        sa.func.count().filter(chosen.c.status == ResponseStatus.COMPLETED),
        _as_list(figures),
        _as_list(counts.group_by(*ticks.c)),
        few_people(sa.select(chosen.c.user_id)),
    ).select_from(chosen)


async def summarize(
    context: Context, grant: Grant, *, survey_id: SurveyId, filter: Filter = None
) -> Summary | None:
    if await ever_published(context, survey_id) is None:
        return None
    criteria = replace(filter or ResponseFilter(), survey_id=survey_id)
    total, completed, figures, ticks, people = await context.db.one(_statement(grant, criteria))
    if grant.reaches_others:
        context.trail.add("read", grant.caller_id, _ACTION, objects=[survey_id])
        reach = reads.reach_of_responses(context, grant, filter=criteria)
        await audit_count(context, _ACTION, people, reach)
    by_item = {each["item_id"]: each for each in figures or ()}
    counted: dict[tuple[str, str], int] = defaultdict(int)
    counted |= {(each["item_id"], each["code"]): each["count"] for each in ticks or ()}
    identifies = reads.reads_identifying(grant)
    rows = (await form_of(context, survey_id)).questions()
    items = [row for row in rows if identifies or not row.is_identifying]
    listing = {row.question_id for row in items if row.question_type in WITH_CHOICES}
    choices = await choices_of_questions(context, listing)
    questions = []
    for item in items:
        own = by_item.get(str(item.id), {})
        codes: dict[str, ChoiceRow | None] = {x.code: x for x in choices.get(item.question_id, ())}
        if item.question_type == QuestionType.BOOL:
            codes = dict.fromkeys(("true", "false"))
        counts = [Count(code, x, counted[str(item.id), code]) for code, x in codes.items()]
        statistics = None if own.get("mean") is None else own
        questions.append(QuestionSummary(item, own.get("count", 0), counts, statistics))
    return Summary(total, completed, questions)
