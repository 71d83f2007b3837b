"""Reads people's consents and their history."""

from collections.abc import Collection, Mapping
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.db.batches import among, one_by
from cohortgate.db.paging import Listing
from cohortgate.db.session import Row
from cohortgate.db.tables import consent_events, consents
from cohortgate.domain.context import Context
from cohortgate.vocabulary import Vocabulary


class ConsentStatus(Vocabulary):
    """Where a consent stands."""

    ACTIVE = "active", "Signed and in force."
    INACTIVE = "inactive", "Signed, and since ended. `endReason` says how."


class ConsentEventType(Vocabulary):
    """Something that happened to a consent."""

    SIGNED = "signed", "The person signed it."
    WITHDRAWN = "withdrawn", "The person withdrew it."
    SUPERSEDED = "superseded", "The person signed a newer version."


async def own_consents(
    context: Context, grant: Grant, document_ids: Collection[UUID]
) -> Mapping[UUID, Row]:
    """The caller's latest consent to each document."""
    statement = sa.select(consents).where(
        among(consents.c.document_id, document_ids), grant.where(consents.c.user_id)
    )
    return one_by("document_id", await context.db.rows(statement.order_by(consents.c.created_at)))


def list_consents(_context: Context) -> Listing:
    order = (consents.c.created_at, consents.c.id)
    return Listing(sa.select(consents), order, descending=True, parent=consents.c.user_id)


def list_events(_context: Context) -> Listing:
    event = consent_events.c
    return Listing(sa.select(consent_events), (event.id,), parent=event.consent_id)
