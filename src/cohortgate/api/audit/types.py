from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.common import Personal, relation
from cohortgate.audit.enums import AuditActorKind, AuditEntryKind
from cohortgate.domain.audit.actors import actor_names
from cohortgate.domain.audit.search import names_in_entries


@strawberry.type(description="One write, read or refusal in the audit trail.")
class AuditEntry(Personal):
    id: UUID = strawberry.field(description="The entry's id.")
    occurred_at: datetime = strawberry.field(description="When it happened.")
    kind: AuditEntryKind = strawberry.field(description="What it records.")
    action: str = strawberry.field(
        description="What was done or tried, such as `consent.signed` or `Query.responses`."
    )
    reason: str | None = strawberry.field(description="The code of a refusal.")
    actor_kind: AuditActorKind = strawberry.field(description="Who did it.")
    actor_id: UUID | None = strawberry.field(description="The id of that user or client.")
    actor_name: str | None = strawberry.field(
        resolver=relation(names_in_entries, "actor_id"), description="Their name today."
    )
    object_ids: list[str] = strawberry.field(
        description="The ids or codes of what it was done to, or the reach of a large count. At "
        "most 1,000."
    )
    subject_ids: list[UUID] = strawberry.field(
        description="The users whom that is about. At most 1,000."
    )
    request_id: str | None = strawberry.field(
        description="The request's id, as in the log. Null for a command or a job."
    )


@strawberry.type(description="One request in which somebody else read a person's data.")
class DataRead(Personal):
    id: UUID = strawberry.field(description="The id of its first audit entry.")
    occurred_at: datetime = strawberry.field(description="When it happened.")
    actor_kind: AuditActorKind = strawberry.field(description="Who read.")
    actor_name: str | None = strawberry.field(
        resolver=relation(actor_names, "actor_id"),
        description="The name of that member of staff or partner.",
    )
    actions: list[str] = strawberry.field(
        description="What they read, such as `Query.responses` or `consent.read`."
    )
