from cohortgate.access.rule import ANYONE, ONESELF
from cohortgate.api.accounts.operations import SIGN_IN_RESULTS
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    mutation,
    mutations,
    query,
)
from cohortgate.api.field_workers.types import FieldWorker
from cohortgate.domain.fieldwork import (
    approval,
    one_time_codes,
    profiles,
    rules,
    worker_updates,
    workers,
)


@extends(Query)
class FieldWorkerQueries:
    field_workers: Connection[FieldWorker] | None = connection(
        "Field workers, by employee id.", workers.list_workers, rule=rules.READ_WORKER
    )
    field_worker: FieldWorker | None = query(
        "One field worker, by either id.", workers.find_worker, rule=rules.READ_WORKER
    )
    my_field_worker: FieldWorker | None = query(
        "The caller as a field worker, approved or not.", workers.own_worker, rule=ONESELF
    )


@mutations
class OneTimeCodeMutations:
    otp_sign_up_start = mutation(
        "Sends a code to a number that has no account. The reply is the same for one that has.",
        one_time_codes.start_sign_up,
        rule=ANYONE,
    )
    otp_sign_up_finish = mutation(
        "Creates a field worker who waits for a review, and signs them in.",
        one_time_codes.finish_sign_up,
        rule=ANYONE,
        **SIGN_IN_RESULTS,
    )
    otp_sign_in_start = mutation(
        "Sends a code to a field worker's number. The reply is the same for any other number.",
        one_time_codes.start_phone_sign_in,
        rule=ANYONE,
    )
    otp_sign_in_finish = mutation(
        "Signs in with a code. A code works once, for 10 minutes, and allows 5 tries.",
        one_time_codes.finish_phone_sign_in,
        rule=ANYONE,
        **SIGN_IN_RESULTS,
    )


@mutations
class FieldWorkerMutations:
    field_worker_review = mutation(
        "Approves a field worker, with their rank's permissions, or rejects one, who holds none.",
        approval.review_worker,
        rule=rules.REVIEW_WORKER,
        field_worker=FieldWorker,
    )
    field_worker_preapprove = mutation(
        "Creates an approved field worker, who can sign in with their phone at once.",
        approval.preapprove_worker,
        rule=rules.PREAPPROVE_WORKER,
        field_worker=FieldWorker,
    )
    field_worker_update = mutation(
        "Changes a profile, with `editProfile`, or another's rank and permissions, with "
        "`changePerms`. Nobody gives a rank above their own, or gives or takes a permission that "
        "they lack. Only a SYSTEM admin changes the address or phone of another who takes part or "
        "holds more than the caller could give.",
        worker_updates.update_worker,
        rule=rules.UPDATE_WORKER,
        field_worker=FieldWorker,
    )
    field_worker_phone_confirm = mutation(
        "Lets a blocked phone sign in again. One that somebody else set is blocked when its "
        "account is enrolled, or granted a SYSTEM or REGISTRY staff role.",
        profiles.confirm_phone,
        rule=rules.CONFIRM_PHONE,
        field_worker=FieldWorker,
    )
