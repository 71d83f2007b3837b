from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.common import Guard, Personal, relation
from cohortgate.domain.fieldwork.enums import (
    FieldApproval,
    FieldLimiter,
    FieldPermissionType,
    FieldRank,
)
from cohortgate.domain.fieldwork.permissions import permissions_of_workers
from cohortgate.domain.fieldwork.rules import CONFIRM_PHONE, WORKERS


@strawberry.type(description="One thing that a field worker may do.")
class FieldPermission:
    type: FieldPermissionType = strawberry.field(description="What they may do.")
    limiter: FieldLimiter = strawberry.field(description="To whose interviews or profile.")


@strawberry.type(description="Somebody who holds interviews in the field, or has asked to.")
class FieldWorker(Personal, kind=WORKERS):
    id: UUID = strawberry.field(description="Their user's id.")
    employee_id: str = strawberry.field(description="`EMP` and a number of their own.")
    first_name: str | None = strawberry.field(description="Their first name.")
    last_name: str | None = strawberry.field(description="Their last name.")
    email: str | None = strawberry.field(description="Their e-mail address.")
    phone: str = strawberry.field(description="The number that they sign in with, in E.164.")
    is_phone_blocked: bool | None = strawberry.field(
        description="Whether it serves no sign-in until `fieldWorkerPhoneConfirm`. Colleagues are "
        "not told, since enrolling is one cause.",
        extensions=[Guard(CONFIRM_PHONE, about="id")],
    )
    rank: FieldRank = strawberry.field(description="Their rank, or the one that they asked for.")
    approval: FieldApproval = strawberry.field(description="Whether they may work.")
    permissions: list[FieldPermission] = strawberry.field(
        resolver=relation(permissions_of_workers),
        description="What they may do.",
        metadata={"size": 6},
    )
    created_at: datetime = strawberry.field(description="When they signed up or were preapproved.")
    updated_at: datetime = strawberry.field(description="When they were last changed.")
