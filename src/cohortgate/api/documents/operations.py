from uuid import UUID

from cohortgate.access.rule import ADMIN, SIGNED_IN
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.documents.types import DocumentDefinition, DocumentGap, UserDocument
from cohortgate.api.downloads import Download
from cohortgate.domain.accounts.rules import ADMINISTER_USER
from cohortgate.domain.documents import definitions, downloading, reads, rules, storage


@extends(Query)
class DocumentQueries:
    document_definitions: Connection[DocumentDefinition] | None = connection(
        "The kinds of document, by code.", definitions.list_definitions, rule=SIGNED_IN
    )
    document_gaps: Connection[DocumentGap] | None = connection(
        "Who lacks a required document, or soon will, by last name. Accounts that the caller "
        "can see are shut are left out.",
        reads.list_gaps,
        rule=rules.LIST_GAPS,
    )
    user_document_download: Download | None = query(
        "A link to a document's file. Null if the user has no such file.",
        downloading.link_document,
        rule=rules.DOWNLOAD_DOCUMENT,
    )


@mutations
class DocumentMutations:
    document_definition_create = mutation(
        "Adds a kind of document.",
        definitions.create_definition,
        rule=ADMIN,
        document_definition=DocumentDefinition,
    )
    document_definition_update = mutation(
        "Changes a kind of document. A new validity also holds for those handed in before.",
        definitions.update_definition,
        rule=ADMIN,
        document_definition=DocumentDefinition,
    )
    document_definition_delete = mutation(
        "Retires a kind of document. Those handed in stay.",
        definitions.delete_definition,
        rule=ADMIN,
        deleted_id=UUID,
    )
    user_document_upload = mutation(
        "Hands in a file, or a number such as that of a licence.",
        storage.upload_document,
        rule=ADMINISTER_USER,
        document=UserDocument,
    )
    user_document_delete = mutation(
        "Removes a document and its file.",
        storage.delete_document,
        rule=ADMINISTER_USER,
        deleted_id=UUID,
    )
