"""Named, ordered consent types that are signed together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode, not_found
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ConsentDocumentRow, ConsentTypeRow, Row
from cohortgate.db.tables import consent_bundle_types as parts
from cohortgate.db.tables import consent_bundles, consent_documents, consent_types
from cohortgate.domain.consent.types import by_id_or_name, check_type_ids
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import clean_identifier, fold_case
from cohortgate.domain.loaders import list_loader

_ALL = sa.select(consent_bundles)
_PARTS = sa.select(parts.c.bundle_id).order_by(parts.c.position)
_TYPES = _PARTS.add_columns(consent_types).where(
    consent_types.c.id == parts.c.consent_type_id, consent_types.c.deleted_at.is_(None)
)
_DOCUMENTS = _PARTS.add_columns(consent_documents).where(
    consent_documents.c.consent_type_id == parts.c.consent_type_id, consent_documents.c.is_current
)

types_of_bundles = list_loader(_TYPES, parts.c.bundle_id, ConsentTypeRow)
documents_of_bundles = list_loader(_DOCUMENTS, parts.c.bundle_id, ConsentDocumentRow)


@dataclass(frozen=True, kw_only=True)
class ConsentBundleInput:
    """A new bundle."""

    name: Annotated[str, "Its name for programs, unique in any letter case."]
    consent_type_ids: Annotated[Sequence[UUID], "Its types, in the order of showing."]


def list_bundles(_context: Context) -> Listing:
    return Listing(_ALL, order=(consent_bundles.c.created_at, consent_bundles.c.id))


async def find_bundle(
    context: Context,
    *,
    id: Annotated[UUID | None, "The bundle's id."] = None,
    name: Annotated[str | None, "Or its name."] = None,
) -> Row | None:
    return await context.db.first(_ALL.where(by_id_or_name(consent_bundles, id, name)))


async def create_bundle(
    context: Context, *, input: Annotated[ConsentBundleInput, "The bundle."]
) -> Row:
    await lock_definitions_exclusive(context.db)
    problems = Problems().at("input")
    name = clean_identifier(problems.at("name"), input.name)
    if await find_bundle(context, name=name):
        problems.at("name").add(UserErrorCode.TAKEN, "A bundle has this name already.")
    await check_type_ids(context, problems.at("consent_type_ids"), input.consent_type_ids, least=1)
    problems.raise_any()
    new = consent_bundles.insert().values(name=name, name_folded=fold_case(name))
    bundle = await context.db.one(new.returning(consent_bundles))
    await context.db.insert_many(
        parts,
        [
            {"bundle_id": bundle.id, "consent_type_id": type_id, "position": position}
            for position, type_id in enumerate(input.consent_type_ids)
        ],
    )
    context.audit("consent_bundle.create", bundle.id)
    return bundle


async def delete_bundle(context: Context, *, id: Annotated[UUID, "The bundle's id."]) -> UUID:
    await lock_definitions_exclusive(context.db)
    if await find_bundle(context, id=id) is None:
        raise not_found("consent bundle", "id")
    await context.db.run(parts.delete().where(parts.c.bundle_id == id))
    await context.db.run(consent_bundles.delete().where(consent_bundles.c.id == id))
    context.audit("consent_bundle.delete", id)
    return id
