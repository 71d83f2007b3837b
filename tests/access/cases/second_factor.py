from tests.access.case import mutation, of_user
from tests.access.cast import A_FEW, ADMIN, EMPLOYEE, NOBODY, SIGNED_IN, SUBJECT
from tests.harness.postgres import PASSWORD

OWN = f'currentPassword: "{PASSWORD}"'
NO_PASSWORD = {"INVALID_CREDENTIALS": frozenset({"support", "admin"})}

CASES = [
    of_user("User.secondFactor", "secondFactor { isEnabled }", EMPLOYEE | ADMIN, False),
    mutation(f"secondFactorStart({OWN})", SUBJECT, rejected=NO_PASSWORD, callers=A_FEW),
    # Each caller is admitted, to their own account, and none of them has a second factor.
    mutation('secondFactorConfirm(code: "123456")', NOBODY, rejected={"CONFLICT": SIGNED_IN}),
    *(
        mutation(
            f'{name}({OWN}, code: "123456")',
            NOBODY,
            rejected={"CONFLICT": SUBJECT, **NO_PASSWORD},
            callers=A_FEW,
        )
        for name in ("secondFactorDisable", "secondFactorRecoveryCodesReplace")
    ),
    mutation("secondFactorReset(userId: $southerner_user)", ADMIN),
]
