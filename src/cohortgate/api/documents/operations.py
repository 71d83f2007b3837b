from uuid import UUID

import strawberry

from cohortgate.access.rule import ADMIN, SIGNED_IN
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.documents.types import DocumentDefinition, DocumentGap, UserDocument
from cohortgate.api.downloads import Download
from cohortgate.domain.accounts.rules import ADMINISTER_USER
from cohortgate.domain.documents import definitions, downloading, reads, rules, storage


@strawberry.type
class Query:
    document_definitions: Connection[DocumentDefinition] | None = strawberry.field(
        resolver=connection(definitions.list_definitions),
        description="The kinds of document, by code.",
        extensions=[Guard(SIGNED_IN)],
    )
    document_gaps: Connection[DocumentGap] | None = strawberry.field(
        resolver=connection(reads.list_gaps),
        description="Who lacks a required document, or soon will, by last name. Accounts that the "
        "caller can see are shut are left out.",
        extensions=[Guard(rules.LIST_GAPS)],
    )
    user_document_download: Download | None = strawberry.field(
        resolver=resolver_for(downloading.link_document),
        description="A link to a document's file. Null if the user has no such file.",
        extensions=[Guard(rules.DOWNLOAD_DOCUMENT)],
    )


@strawberry.type
class Mutation:
    document_definition_create = strawberry.mutation(
        resolver=resolver_for(definitions.create_definition),
        description="Adds a kind of document.",
        extensions=[Guard(ADMIN), Payload(document_definition=DocumentDefinition)],
    )
    document_definition_update = strawberry.mutation(
        resolver=resolver_for(definitions.update_definition),
        description="Changes a kind of document. A new validity also holds for those handed in "
        "before.",
        extensions=[Guard(ADMIN), Payload(document_definition=DocumentDefinition)],
    )
    document_definition_delete = strawberry.mutation(
        resolver=resolver_for(definitions.delete_definition),
        description="Retires a kind of document. Those handed in stay.",
        extensions=[Guard(ADMIN), Payload(deleted_id=UUID)],
    )
    user_document_upload = strawberry.mutation(
        resolver=resolver_for(storage.upload_document),
        description="Hands in a file, or a number such as that of a licence.",
        extensions=[Guard(ADMINISTER_USER), Payload(document=UserDocument)],
    )
    user_document_delete = strawberry.mutation(
        resolver=resolver_for(storage.delete_document),
        description="Removes a document and its file.",
        extensions=[Guard(ADMINISTER_USER), Payload(deleted_id=UUID)],
    )
