import strawberry

from cohortgate.access.rule import ANYONE, OWN_ACCOUNT
from cohortgate.api.accounts.operations import SIGN_IN_RESULTS
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.api.field_workers.types import FieldWorker
from cohortgate.domain.fieldwork import (
    approval,
    one_time_codes,
    profiles,
    rules,
    worker_updates,
    workers,
)


@strawberry.type
class Query:
    field_workers: Connection[FieldWorker] | None = strawberry.field(
        resolver=connection(workers.list_workers),
        description="Field workers, by employee id.",
        extensions=[Guard(rules.READ_WORKER)],
    )
    field_worker: FieldWorker | None = strawberry.field(
        resolver=resolver_for(workers.find_worker),
        description="One field worker, by either id.",
        extensions=[Guard(rules.READ_WORKER)],
    )
    my_field_worker: FieldWorker | None = strawberry.field(
        resolver=resolver_for(workers.own_worker),
        description="The caller as a field worker, approved or not.",
        extensions=[Guard(OWN_ACCOUNT)],
    )


@strawberry.type
class Mutation:
    otp_sign_up_start = strawberry.mutation(
        resolver=resolver_for(one_time_codes.start_sign_up),
        description="Sends a code to a number that has no account. The reply is the same for one "
        "that has.",
        extensions=[Guard(ANYONE), Payload()],
    )
    otp_sign_up_finish = strawberry.mutation(
        resolver=resolver_for(one_time_codes.finish_sign_up),
        description="Creates a field worker who waits for a review, and signs them in.",
        extensions=[Guard(ANYONE, signs_in=True), Payload(**SIGN_IN_RESULTS)],
    )
    otp_sign_in_start = strawberry.mutation(
        resolver=resolver_for(one_time_codes.start_phone_sign_in),
        description="Sends a code to a field worker's number. The reply is the same for any other "
        "number.",
        extensions=[Guard(ANYONE), Payload()],
    )
    otp_sign_in_finish = strawberry.mutation(
        resolver=resolver_for(one_time_codes.finish_phone_sign_in),
        description="Signs in with a code. A code works once, for 10 minutes, and allows 5 tries.",
        extensions=[Guard(ANYONE, signs_in=True), Payload(**SIGN_IN_RESULTS)],
    )

    field_worker_review = strawberry.mutation(
        resolver=resolver_for(approval.review_worker),
        description="Approves a field worker, with their rank's permissions, or rejects one, who "
        "holds none.",
        extensions=[Guard(rules.REVIEW_WORKER), Payload(field_worker=FieldWorker)],
    )
    field_worker_preapprove = strawberry.mutation(
        resolver=resolver_for(approval.preapprove_worker),
        description="Creates an approved field worker, who can sign in with their phone at once.",
        extensions=[Guard(rules.PREAPPROVE_WORKER), Payload(field_worker=FieldWorker)],
    )
    field_worker_update = strawberry.mutation(
        resolver=resolver_for(worker_updates.update_worker),
        description="Changes a profile, with `editProfile`, or another's rank and permissions, "
        "with `changePerms`. Nobody gives a rank above their own, or gives or takes a permission "
        "that they lack. Only a SYSTEM admin changes the address or phone of another who takes "
        "part or holds more than the caller could give.",
        extensions=[Guard(rules.UPDATE_WORKER), Payload(field_worker=FieldWorker)],
    )
    field_worker_phone_confirm = strawberry.mutation(
        resolver=resolver_for(profiles.confirm_phone),
        description="Lets a blocked phone sign in again. One that somebody else set is blocked "
        "when its account is enrolled, or granted a SYSTEM or REGISTRY staff role.",
        extensions=[Guard(rules.CONFIRM_PHONE), Payload(field_worker=FieldWorker)],
    )
