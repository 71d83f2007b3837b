from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.api.declare import Personal, field, relation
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
    type: FieldPermissionType = field("What they may do.")
    limiter: FieldLimiter = field("To whose interviews or profile.")


@strawberry.type(description="Somebody who holds interviews in the field, or has asked to.")
class FieldWorker(Personal, kind=WORKERS):
    id: UUID = field("Their user's id.")
    employee_id: str = field("`EMP` and a number of their own.")
    first_name: str | None = field("Their first name.")
    last_name: str | None = field("Their last name.")
    email: str | None = field("Their e-mail address.")
    phone: str = field("The number that they sign in with, in E.164.")
    is_phone_blocked: bool | None = field(
        "Whether it serves no sign-in until `fieldWorkerPhoneConfirm`. Colleagues are not told, "
        "since enrolling is one cause.",
        rule=CONFIRM_PHONE,
        about="id",
    )
    rank: FieldRank = field("Their rank, or the one that they asked for.")
    approval: FieldApproval = field("Whether they may work.")
    permissions: list[FieldPermission] = relation(
        "What they may do.", permissions_of_workers, size=6
    )
    created_at: datetime = field("When they signed up or were preapproved.")
    updated_at: datetime = field("When they were last changed.")
