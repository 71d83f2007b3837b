from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.common import relation
from cohortgate.api.directory.types import Institution
from cohortgate.domain.directory.institutions import institutions_by_id


@strawberry.type(description="A partner service that calls with OAuth tokens.")
class Client:
    id: UUID = strawberry.field(description="The client's id, which is also its OAuth `client_id`.")
    name: str = strawberry.field(description="Its name, as patients are shown it.")
    system: str = strawberry.field(
        description="The URI of its patients' identifiers, without a trailing slash."
    )
    scopes: list[str] = strawberry.field(description="The scopes that its tokens can have.")
    site: Institution | None = strawberry.field(
        resolver=relation(institutions_by_id, "institution_id"),
        description="Where its new patients are enrolled.",
    )
    is_disabled: bool = strawberry.field(description="Whether it is shut out.")
    created_at: datetime = strawberry.field(description="When it was created.")
    secret_created_at: datetime = strawberry.field(description="When its secret was made.")
