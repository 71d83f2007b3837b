import strawberry

from cohortgate.access.rule import ADMIN, ONESELF
from cohortgate.api.audit.types import AuditEntry, DataRead
from cohortgate.api.common import Connection, Guard, connection, resolver_for
from cohortgate.api.downloads import Download
from cohortgate.domain.audit.data_reads import list_my_data_reads
from cohortgate.domain.audit.export import link_audit_export
from cohortgate.domain.audit.search import list_entries


@strawberry.type
class Query:
    audit_entries: Connection[AuditEntry] | None = strawberry.field(
        resolver=connection(list_entries),
        description="The audit trail, newest first.",
        extensions=[Guard(ADMIN)],
    )
    audit_entries_export: Download | None = strawberry.field(
        resolver=resolver_for(link_audit_export),
        description="A link to what `auditEntries` would list, as CSV, oldest first.",
        extensions=[Guard(ADMIN)],
    )
    my_data_reads: Connection[DataRead] | None = strawberry.field(
        resolver=connection(list_my_data_reads),
        description="Who has read the caller's data and when, newest first. A count or a summary "
        "is a read of everyone in it.",
        extensions=[Guard(ONESELF)],
    )
