from tests.access.case import in_the_field, mutation, nested, query
from tests.access.cast import (
    A_FEW,
    ADMIN,
    ANYONE,
    FIELD_ADMINS,
    FIELD_MANAGERS,
    SELF_LIMITED,
    USERS_IN_THE_FIELD,
    VOLUNTEER,
)
from tests.access.field_team import FREE_PHONE, PHONES

SEE_ALL = FIELD_MANAGERS | {"only-views-profiles"}
MISS_THEM = SELF_LIMITED - VOLUNTEER
PHONE = PHONES["volunteer"]
PERSON = f'phone: "{FREE_PHONE}", firstName: "Wren", lastName: "Tide", email: "wren@example.org"'
RENAME = '{lastName: "Tidewater"}'


def own(username):
    selection, them = "myFieldWorker { phone }", frozenset({username})
    return query(selection, them, PHONES[username], hidden=USERS_IN_THE_FIELD - them)


def review(worker, approval, allowed):
    return mutation(f"fieldWorkerReview(id: ${worker}, approval: {approval})", allowed)


def update(worker, change, allowed):
    return mutation(f"fieldWorkerUpdate(id: ${worker}, input: {change})", allowed)


def open_to_all(call):
    return mutation(call, ANYONE, callers=A_FEW)


CASES = [
    open_to_all(f'otpSignUpStart(phone: "{FREE_PHONE}")'),
    open_to_all(f"otpSignUpFinish(code: $sign_up_code, input: {{{PERSON}}})"),
    open_to_all(f'otpSignInStart(phone: "{PHONE}")'),
    open_to_all(f'otpSignInFinish(phone: "{PHONE}", code: $sign_in_code)'),
    *in_the_field(
        query("fieldWorkers { nodes { phone } }", SEE_ALL | VOLUNTEER, PHONE, hidden=MISS_THEM),
        query(
            "fieldWorker(id: $volunteer) { phone }",
            SEE_ALL | VOLUNTEER,
            PHONE,
            hidden=MISS_THEM,
            target="volunteer",
        ),
        query(
            "fieldWorker(id: $subject_user) { email }",
            frozenset(),
            "subject@example.org",
            hidden=SEE_ALL | SELF_LIMITED,
            target="subject_user",
        ),
        nested(
            "FieldWorker.isPhoneBlocked",
            "fieldWorker(id: $volunteer) { isPhoneBlocked }",
            ADMIN | VOLUNTEER,
            False,
            hidden=MISS_THEM,
            target="volunteer",
        ),
        own("pending-worker"),
        own("rejected-worker"),
        # An approval gives permissions, which the reviewer must hold. This rejection takes none.
        review("new_volunteer", "REJECTED", FIELD_MANAGERS | {"only-approves"}),
        review("new_volunteer", "APPROVED", FIELD_MANAGERS),
        review("pending_worker", "APPROVED", FIELD_ADMINS),
        review("rejected_worker", "APPROVED", FIELD_ADMINS),
        review("field_admin", "REJECTED", ADMIN),
        mutation(f"fieldWorkerPreapprove(input: {{{PERSON}}})", FIELD_MANAGERS),
        mutation(f"fieldWorkerPreapprove(input: {{{PERSON}, rank: ADMIN}})", FIELD_ADMINS),
        update("volunteer", RENAME, FIELD_ADMINS | VOLUNTEER | {"only-edits-profiles"}),
        update("field_admin", RENAME, FIELD_ADMINS),
        update("other_volunteer", "{rank: MANAGER}", FIELD_MANAGERS),
        update("manager", "{rank: ADMIN}", FIELD_ADMINS),
        update("field_admin", "{rank: VOLUNTEER}", ADMIN),
        update("new_volunteer", "{rank: MANAGER}", FIELD_MANAGERS | {"only-changes-permissions"}),
        update("volunteer", "{permissions: [{type: DELETE_SURVEY, limiter: ALL}]}", FIELD_ADMINS),
        mutation("fieldWorkerPhoneConfirm(id: $volunteer)", ADMIN | VOLUNTEER),
    ),
]
