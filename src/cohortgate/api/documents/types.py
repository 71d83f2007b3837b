from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.accounts.types import User
from cohortgate.api.declare import (
    Connection,
    Personal,
    Wrapper,
    connection,
    entry,
    extends,
    field,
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


@strawberry.type(description="A vendor or a sub-code.")
class DocumentOption:
    code: str = entry("Its name for programs.")
    name: str = entry("Its name for people.")


@strawberry.type(description="A kind of document that staff must or may hand in.")
class DocumentDefinition:
    id: UUID = field("The definition's id.")
    code: str = field("Its name for programs: the `type` of its documents.")
    name: str = field("Its name for people.")
    description: str = field("What to hand in.")
    type: DocumentDefinitionType = field("Whether that is a file or a number.")
    is_required: bool = field("Whether all staff must have one.")
    validity_months: int | None = field("How long one lasts. Null if it lasts for good.")
    vendors: list[DocumentOption] = field("Who issues it.", size=5)
    sub_codes: list[DocumentOption] = field("Its variants.", size=5)
    allowed_mime_types: list[str] = field("The types that its file may have.")
    categories: list[str] = field("Labels for clients to group by.")


@strawberry.type(description="A training record or a licence that a member of staff handed in.")
class UserDocument(Personal):
    id: UUID = field("The document's id.")
    type: str = field("The code of its definition.")
    definition: DocumentDefinition = relation("Its definition.", definitions_by_id, "definition_id")
    sub_code: str | None = field("Which of the definition's variants it is.")
    vendor: DocumentOption | None = field(
        "Who issued it.",
        lambda row: row.vendor_code and {"code": row.vendor_code, "name": row.vendor_name},
    )
    vendor_other: str | None = field("Who issued it, if they are not on the definition's list.")
    value: str | None = field("For a number: the number.")
    description: str | None = field("A note.")
    filename: str | None = field("For a file: its random name in the store.")
    original_filename: str | None = field("For a file: what its sender called it.")
    mime_type: str | None = field("For a file: its type, as its content shows.")
    size: int | None = field("For a file: its size in bytes.")
    completed_at: datetime = field("When it was earned.")
    expires_at: datetime | None = field("That time plus the definition's validity, if it has one.")
    uploaded_at: datetime = field("When it was handed in.")


@strawberry.type(description="A required document that a member of staff lacks, or soon will.")
class DocumentGap(Personal):
    user: User | None = relation(
        "Who lacks it.", users_by_id, "user_id", rule=READ_DOCUMENTS, about="user_id"
    )
    definition: DocumentDefinition = relation("What they lack.", definitions_by_id, "definition_id")
    state: DocumentGapState = field("How it is lacking.")
    expires_at: datetime | None = field("When their latest one runs out, or ran out.")


@strawberry.type(description="A user's documents, and what they must or may hand in.")
class UserDocuments(Wrapper):
    uploaded: Connection[UserDocument] = connection(
        "What they have handed in, newest first.", reads.list_uploaded, "id"
    )
    required: list[DocumentDefinition] = relation(
        "What all staff must hand in.", definitions_by_need, lambda _: True, size=10
    )
    allowed: list[DocumentDefinition] = relation(
        "What else they may hand in.", definitions_by_need, lambda _: False, size=10
    )
    gaps: Connection[DocumentGap] | None = connection(
        "The required ones that they lack, or soon will.",
        reads.list_gaps,
        "id",
        rule=READ_DOCUMENTS,
    )


@extends(User)
class UserWithDocuments:
    documents: UserDocuments | None = field(
        "Their training records and licences.", lambda user: user, rule=READ_DOCUMENTS, about="id"
    )
