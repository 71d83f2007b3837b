from cohortgate.access.rule import ADMIN, ONESELF
from cohortgate.api.audit.types import AuditEntry, DataRead
from cohortgate.api.declare import Connection, Query, connection, extends, query
from cohortgate.api.downloads import Download
from cohortgate.domain.audit.data_reads import list_my_data_reads
from cohortgate.domain.audit.export import link_audit_export
from cohortgate.domain.audit.search import list_entries


@extends(Query)
class AuditQueries:
    audit_entries: Connection[AuditEntry] | None = connection(
        "The audit trail, newest first.", list_entries, rule=ADMIN
    )
    audit_entries_export: Download | None = query(
        "A link to what `auditEntries` would list, as CSV, oldest first.",
        link_audit_export,
        rule=ADMIN,
    )
    my_data_reads: Connection[DataRead] | None = connection(
        "Who has read the caller's data and when, newest first.", list_my_data_reads, rule=ONESELF
    )
