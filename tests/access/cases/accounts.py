from tests.access.case import mutation, of_subject, query
from tests.access.cast import A_FEW, ANYONE, BY_NAME, GUEST, SIGNED_IN, SUBJECT
from tests.access.shown import TIME
from tests.harness.postgres import PASSWORD

CASES = [
    query("viewer { lastName }", SUBJECT, "Quillfeather", hidden=SIGNED_IN - SUBJECT),
    of_subject("User.email", "user { email }", BY_NAME, "subject@example.org"),
    of_subject("User.isEmailConfirmed", "user { isEmailConfirmed }", BY_NAME, True),
    of_subject("User.language", "user { language }", BY_NAME, "fr"),
    of_subject("User.createdAt", "user { createdAt }", BY_NAME, TIME),
    mutation(f'signIn(username: "subject", password: "{PASSWORD}")', ANYONE, callers=A_FEW),
    mutation(
        "emailValidationSend",
        GUEST,
        rejected={"CONFLICT": A_FEW & SIGNED_IN},
        callers=A_FEW | GUEST,
    ),
    mutation("signOut", SIGNED_IN, repeatable=True),
    mutation('passwordResetRequest(email: "subject@example.org")', ANYONE),
    mutation(
        'passwordReset(token: $reset_token, password: "a brand new one")', ANYONE, callers=A_FEW
    ),
]
