"""A field study's chains: in figures, as a list, and as respondents with an outcome."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.db.batches import among, many_by
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import AnyRow, FieldStudyRow
from cohortgate.db.tables import answers, interviews, responses, survey_items
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork.coupons import COUPONS
from cohortgate.domain.fieldwork.enums import ReferralCodeStatus as Status
from cohortgate.domain.fieldwork.studies import studies_by_id
from cohortgate.domain.responses.reads import ResponseStatus
from cohortgate.domain.surveys.instruments import instrument_of
from cohortgate.domain.surveys.reads import surveys_by_id
from cohortgate.formats.answer_tables import cell
from cohortgate.instruments.enums import ENGLISH, ChoiceType, QuestionType
from cohortgate.instruments.model import Option
from cohortgate.sampling.chains import Respondent

_interview = interviews.c
_NODES = sa.select(
    *(
        _interview[x]
        for x in ("id", "field_study_id", "recruiter_id", "seed_id", "wave", "consent_given")
    ),
    responses.c.status,
    responses.c.created_at,
).join_from(interviews, responses, responses.c.id == _interview.id)
_ORDER = (responses.c.created_at, _interview.id)
_YES_OR_NO = {"1": "Yes", "0": "No"}


@dataclass(frozen=True, slots=True)
class Outcome:
    key: str
    box: Option | None
    labels: Mapping[str, str]


def list_nodes(_context: Context) -> Listing:
    return Listing(_NODES, _ORDER, parent=_interview.field_study_id)


def _overview(study: FieldStudyRow, nodes: list[AnyRow], coupons: Counter[str]) -> dict[str, Any]:
    zone, chains = ZoneInfo(study.time_zone), defaultdict(list)
    for node in nodes:
        chains[node.seed_id].append(node.wave)
    days = Counter(node.created_at.astimezone(zone).date().isoformat() for node in nodes)
    waves = Counter(node.wave for node in nodes)
    return {
        "interview_count": len(nodes),
        "completed_count": sum(node.status == ResponseStatus.COMPLETED for node in nodes),
        "declined_count": sum(node.consent_given is False for node in nodes),
        "seed_count": len(chains),
        "waves": [{"wave": wave, "count": waves[wave]} for wave in sorted(waves)],
        "chains": [
            {"seed_id": x, "size": len(own), "length": max(own)} for x, own in chains.items()
        ],
        "days": [{"date": day, "count": days[day]} for day in sorted(days)],
        "coupons_issued": coupons.total(),
        "coupons_redeemed": coupons[Status.USED] + coupons[Status.IN_PROGRESS],
        "coupons_expired": coupons[Status.EXPIRED],
        "coupons_void": coupons[Status.VOID],
    }


async def overviews(context: Context, ids: Collection[UUID]) -> Mapping[UUID, dict[str, Any]]:
    chosen = among(_interview.field_study_id, ids)
    nodes = many_by("field_study_id", await context.db.rows(_NODES.where(chosen).order_by(*_ORDER)))
    coupons = COUPONS.where(chosen).subquery()
    groups = (coupons.c.field_study_id, coupons.c.status)
    counts: dict[UUID, Counter[str]] = defaultdict(Counter)
    for study_id, status, count in await context.db.rows(
        sa.select(*groups, sa.func.count()).group_by(*groups)
    ):
        counts[study_id][status] = count
    studies = await studies_by_id(context, ids)
    return {id: _overview(study, nodes[id], counts[id]) for id, study in studies.items()}


def answer_to(study: FieldStudyRow, key: str) -> sa.ColumnElement[Any]:
    """The present value, for a statement on `interviews`."""
    item = sa.select(survey_items.c.id).filter_by(survey_id=study.survey_id, key=key)
    own = (answers.c.response_id == _interview.id, answers.c.superseded_at.is_(None))
    statement = sa.select(answers.c.value).where(answers.c.item_id == item.scalar_subquery(), *own)
    return statement.correlate(interviews).scalar_subquery()


async def outcome_named(
    context: Context, study: FieldStudyRow, key: str, code: str | None
) -> Outcome:
    survey = (await surveys_by_id(context, [study.survey_id]))[study.survey_id]
    layout = (await instrument_of(context.db, survey))[1].layout
    item = layout.items.get(key)
    kinds = (QuestionType.BOOL, QuestionType.CHOICE, QuestionType.CHOICES)
    if item is None or item.question_type not in kinds or layout.scopes[key]:
        message = "Name a BOOL, CHOICE or CHOICES question outside any repeating section."
        raise rejected(UserErrorCode.INVALID, message, "outcome")
    box = next((x for x in item.choices if x.code == code and x.type is ChoiceType.BOOL), None)
    if box is None and (code is not None or item.question_type is QuestionType.CHOICES):
        message = "A CHOICES question needs the code of one of its boxes, and no other takes one."
        raise rejected(UserErrorCode.INVALID, message, "choice_code")
    is_choice = item.question_type is QuestionType.CHOICE
    return Outcome(
        key, box, {x.code: x.text[ENGLISH] for x in item.choices} if is_choice else _YES_OR_NO
    )


async def respondents_of(
    context: Context, study: FieldStudyRow, outcome: Outcome | None
) -> list[Respondent]:
    """With the values that the wide export holds, so that both give one estimate."""
    asked = (
        answer_to(study, study.network_size_key),
        answer_to(study, outcome.key) if outcome else sa.null(),
    )
    statement = _NODES.with_only_columns(_interview.id, _interview.recruiter_id, *asked)
    rows = await context.db.rows(
        statement.where(_interview.field_study_id == study.id).order_by(*_ORDER)
    )
    return [
        Respondent(
            str(id),
            recruiter_id and str(recruiter_id),
            None if size is None else float(size["number"]),
            str(cell(value, outcome.box)) if outcome and value else None,
        )
        for id, recruiter_id, size, value in rows
    ]
