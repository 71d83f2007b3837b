from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.declare import Personal, field, relation
from cohortgate.audit.enums import AuditActorKind, AuditEntryKind
from cohortgate.domain.audit.actors import actor_names
from cohortgate.domain.audit.search import names_in_entries


@strawberry.type(description="One write, read or refusal in the audit trail.")
class AuditEntry(Personal):
    id: UUID = field("The entry's id.")
    occurred_at: datetime = field("When it happened.")
    kind: AuditEntryKind = field("What it records.")
    action: str = field("What was done or tried, such as `consent.signed` or `Query.responses`.")
    reason: str | None = field("The code of a refusal.")
    actor_kind: AuditActorKind = field("Who did it.")
    actor_id: UUID | None = field("The id of that user or client.")
    actor_name: str | None = relation("Their name today.", names_in_entries, "actor_id")
    object_ids: list[str] = field("The ids or codes of what it was done to. At most 1,000.")
    subject_ids: list[UUID] = field("The users whom that is about. At most 1,000.")
    request_id: str | None = field("The request's id, as in the log. Null for a command or a job.")


@strawberry.type(description="One request in which somebody else read a person's data.")
class DataRead(Personal):
    id: UUID = field("The id of its first audit entry.")
    occurred_at: datetime = field("When it happened.")
    actor_kind: AuditActorKind = field("Who read.")
    actor_name: str | None = relation(
        "The name of that member of staff or partner.", actor_names, "actor_id"
    )
    actions: list[str] = field("What they read, such as `Query.responses` or `consent.read`.")
