from datetime import datetime
from typing import Any
from uuid import UUID

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.common import (
    Connection,
    Guard,
    Personal,
    Wrapper,
    connection,
    extends,
    relation,
)
from cohortgate.domain.accounts.users import users_by_id
from cohortgate.domain.documents import reads
from cohortgate.domain.documents.definitions import (
    DocumentDefinitionType,
    definitions_by_id,
    definitions_by_need,
)
from cohortgate.domain.documents.reads import DocumentGapState
from cohortgate.domain.documents.rules import READ_DOCUMENTS


def _vendor(root: Any) -> Any:
    return root.vendor_code and {"code": root.vendor_code, "name": root.vendor_name}


@strawberry.type(description="A vendor or a sub-code.")
class DocumentOption:
    code: str = strawberry.field(description="Its name for programs.")
    name: str = strawberry.field(description="Its name for people.")


@strawberry.type(description="A kind of document that staff must or may hand in.")
class DocumentDefinition:
    id: UUID = strawberry.field(description="The definition's id.")
    code: str = strawberry.field(description="Its name for programs: the `type` of its documents.")
    name: str = strawberry.field(description="Its name for people.")
    description: str = strawberry.field(description="What to hand in.")
    type: DocumentDefinitionType = strawberry.field(
        description="Whether that is a file or a number."
    )
    is_required: bool = strawberry.field(description="Whether all staff must have one.")
    validity_months: int | None = strawberry.field(
        description="How long one lasts. Null if it lasts for good."
    )
    vendors: list[DocumentOption] = strawberry.field(
        description="Who issues it.", metadata={"size": 5}
    )
    sub_codes: list[DocumentOption] = strawberry.field(
        description="Its variants.", metadata={"size": 5}
    )
    allowed_mime_types: list[str] = strawberry.field(
        description="The types that its file may have."
    )
    categories: list[str] = strawberry.field(description="Labels for clients to group by.")


@strawberry.type(description="A training record or a licence that a member of staff handed in.")
class UserDocument(Personal):
    id: UUID = strawberry.field(description="The document's id.")
    type: str = strawberry.field(description="The code of its definition.")
    definition: DocumentDefinition = strawberry.field(
        resolver=relation(definitions_by_id, "definition_id"), description="Its definition."
    )
    sub_code: str | None = strawberry.field(description="Which of the definition's variants it is.")
    vendor: DocumentOption | None = strawberry.field(resolver=_vendor, description="Who issued it.")
    vendor_other: str | None = strawberry.field(
        description="Who issued it, if they are not on the definition's list."
    )
    value: str | None = strawberry.field(description="For a number: the number.")
    description: str | None = strawberry.field(description="A note.")
    filename: str | None = strawberry.field(description="For a file: its random name in the store.")
    original_filename: str | None = strawberry.field(
        description="For a file: what its sender called it."
    )
    mime_type: str | None = strawberry.field(
        description="For a file: its type, as its content shows."
    )
    size: int | None = strawberry.field(description="For a file: its size in bytes.")
    completed_at: datetime = strawberry.field(description="When it was earned.")
    expires_at: datetime | None = strawberry.field(
        description="That time plus the definition's validity, if it has one."
    )
    uploaded_at: datetime = strawberry.field(description="When it was handed in.")


@strawberry.type(description="A required document that a member of staff lacks, or soon will.")
class DocumentGap(Personal):
    user: User | None = strawberry.field(
        resolver=relation(users_by_id, "user_id"),
        description="Who lacks it.",
        extensions=[Guard(READ_DOCUMENTS, about="user_id")],
    )
    definition: DocumentDefinition = strawberry.field(
        resolver=relation(definitions_by_id, "definition_id"), description="What they lack."
    )
    state: DocumentGapState = strawberry.field(description="How it is lacking.")
    expires_at: datetime | None = strawberry.field(
        description="When their latest one runs out, or ran out."
    )


@strawberry.type(description="A user's documents, and what they must or may hand in.")
class UserDocuments(Wrapper):
    uploaded: Connection[UserDocument] = strawberry.field(
        resolver=connection(reads.list_uploaded, "id"),
        description="What they have handed in, newest first.",
    )
    required: list[DocumentDefinition] = strawberry.field(
        resolver=relation(definitions_by_need, lambda _: True),
        description="What all staff must hand in.",
        metadata={"size": 10},
    )
    allowed: list[DocumentDefinition] = strawberry.field(
        resolver=relation(definitions_by_need, lambda _: False),
        description="What else they may hand in.",
        metadata={"size": 10},
    )
    gaps: Connection[DocumentGap] | None = strawberry.field(
        resolver=connection(reads.list_gaps, "id"),
        description="The required ones that they lack, or soon will.",
        extensions=[Guard(READ_DOCUMENTS)],
    )


@extends(User)
class UserWithDocuments:
    documents: UserDocuments | None = strawberry.field(
        resolver=lambda root: root,
        description="Their training records and licences.",
        extensions=[Guard(READ_DOCUMENTS, about="id")],
    )
