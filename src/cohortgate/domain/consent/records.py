"""Reads people's consents and their history."""

from collections.abc import Collection, Mapping
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.db.batches import among, many_by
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


# A consent in force counts as the latest whatever its time says, since clocks can be set back.
LATEST_FIRST = (sa.desc(consents.c.status == ConsentStatus.ACTIVE), consents.c.created_at.desc())


async def own_consents(
    context: Context, grant: Grant, document_ids: Collection[UUID]
) -> Mapping[UUID, Row]:
    """The caller's latest consent to each document."""
    statement = sa.select(consents).where(
        among(consents.c.document_id, document_ids), grant.where(consents.c.user_id)
    )
    found = many_by("document_id", await context.db.rows(statement.order_by(*LATEST_FIRST)))
    return {document_id: rows[0] for document_id, rows in found.items()}


def list_consents(_context: Context) -> Listing:
    order = (consents.c.created_at, consents.c.id)
    return Listing(sa.select(consents), order, descending=True, parent=consents.c.user_id)


def list_events(_context: Context) -> Listing:
    event = consent_events.c
    return Listing(sa.select(consent_events), (event.id,), parent=event.consent_id)
