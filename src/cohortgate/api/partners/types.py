from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.declare import field, relation
from cohortgate.api.directory.types import Institution
from cohortgate.domain.directory.institutions import institutions_by_id


@strawberry.type(description="A partner service that calls with OAuth tokens.")
class Client:
    id: UUID = field("The client's id, which is also its OAuth `client_id`.")
    name: str = field("Its name, as patients are shown it.")
    system: str = field("The URI of its patients' identifiers, without a trailing slash.")
    scopes: list[str] = field("The scopes that its tokens can have.")
    site: Institution | None = relation(
        "Where its new patients are enrolled.", institutions_by_id, "institution_id"
    )
    is_disabled: bool = field("Whether it is shut out.")
    created_at: datetime = field("When it was created.")
    secret_created_at: datetime = field("When its secret was made.")
