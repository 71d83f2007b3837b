"""The consent gate: which types a survey needs, who may answer it, and whose answers show."""

from collections.abc import Collection, Mapping, Sequence
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.conditions import holds_active_consent
from cohortgate.access.predicates import Column, Condition, has_row, is_active
from cohortgate.db import tables
from cohortgate.db.batches import among, constant, many_by
from cohortgate.db.hot_reads import HotRead
from cohortgate.db.rows import ConsentTypeRow
from cohortgate.domain.consent.enums import TAKEN_BACK
from cohortgate.domain.context import Context

# Each survey with each type that it needs: those it names, or else the informed consent.
_needed = sa.union_all(
    sa.select(
        tables.survey_consent_types.c.survey_id,
        tables.survey_consent_types.c.consent_type_id,
        sa.true().label("is_named"),
    ),
    sa.select(tables.surveys.c.id, tables.consent_types.c.id, sa.false())
    .join_from(tables.surveys, tables.consent_types, tables.consent_types.c.is_informed_consent)
    .where(~tables.surveys.c.names_consent_types),
).subquery("needed")

_NEEDED_TYPES = (
    sa.select(tables.consent_types, _needed.c.survey_id)
    .join(_needed, _needed.c.consent_type_id == tables.consent_types.c.id)
    .where(among(_needed.c.survey_id))
    .order_by(tables.consent_types.c.created_at)
)
_signed_current = sa.exists().where(
    tables.consents.c.user_id == sa.bindparam("user_id"),
    tables.consents.c.consent_type_id == tables.consent_types.c.id,
    is_active(tables.consents),
    tables.consents.c.document_id == tables.consent_documents.c.id,
    tables.consent_documents.c.is_current,
)
_UNSIGNED_TYPES = HotRead(_NEEDED_TYPES.where(~_signed_current))

_ended, _later = tables.consents.alias("ended_consents"), tables.consents.alias("later_consents")
_informed = tables.consent_types.alias("informed_type")


def has_withdrawn(user: Column) -> Condition:
    """Whether their informed consent was withdrawn or revoked, and has not been given again."""
    informed = sa.select(_informed.c.id).where(_informed.c.is_informed_consent).scalar_subquery()
    given_again = has_row(
        _later,
        _ended.c.user_id,
        _later.c.consent_type_id == _ended.c.consent_type_id,
        sa.or_(_later.c.signed_at > _ended.c.signed_at, is_active(_later)),
    )
    taken_back = _ended.c.end_reason.in_([constant(each) for each in TAKEN_BACK])
    return has_row(_ended, user, _ended.c.consent_type_id == informed, taken_back, ~given_again)


def is_open(user: Column, survey: Column) -> Condition:
    """Whether others may read the user's answers. An active consent to any version will do."""
    lacking = sa.exists().where(
        _needed.c.survey_id == survey,
        sa.or_(
            ~holds_active_consent(user, _needed.c.consent_type_id),
            sa.and_(_needed.c.is_named, has_withdrawn(user)),
        ),
    )
    return ~lacking.correlate_except(_needed)


async def needed_types(
    context: Context, survey_ids: Collection[UUID]
) -> Mapping[UUID, list[ConsentTypeRow]]:
    return many_by("survey_id", await context.db.rows(_NEEDED_TYPES, keys=list(survey_ids)))


async def unsigned_types(
    context: Context, user_id: UUID | None, survey_id: UUID
) -> Sequence[ConsentTypeRow]:
    """What keeps the user from answering. Only a consent to the current version will do."""
    return await context.db.rows(_UNSIGNED_TYPES, keys=[survey_id], user_id=user_id)


async def covers_answers(context: Context, consent_type: ConsentTypeRow) -> bool:
    """Whether taking the type away would show stored answers to somebody new."""
    if consent_type.is_informed_consent:
        # Researchers lose sight of anyone without it, whichever types the survey needs.
        return await context.db.exists(tables.responses.c.user_id.is_not(None))
    return await context.db.exists(
        _needed.c.consent_type_id == consent_type.id,
        tables.responses.c.survey_id == _needed.c.survey_id,
        tables.responses.c.user_id.is_not(None),
    )


async def is_named_by_a_live_survey(context: Context, type_id: UUID) -> bool:
    return await context.db.exists(
        tables.survey_consent_types.c.consent_type_id == type_id,
        tables.survey_consent_types.c.survey_id == tables.surveys.c.id,
        tables.surveys.c.status.in_(("draft", "published")),
    )
