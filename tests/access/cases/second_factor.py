from tests.access.case import mutation, of_user
from tests.access.cast import A_FEW, ADMIN, EMPLOYEE, GUEST, SIGNED_IN, SUBJECT
from tests.harness.postgres import PASSWORD

OWN = f'currentPassword: "{PASSWORD}"'
NO_PASSWORD = {"INVALID_CREDENTIALS": frozenset({"support", "admin"})}

CASES = [
    of_user("User.secondFactor", "secondFactor { isEnabled }", EMPLOYEE | ADMIN, False),
    mutation(f"secondFactorStart({OWN})", SUBJECT, rejected=NO_PASSWORD, callers=A_FEW),
    mutation(
        "secondFactorConfirm(code: $app_code)", SUBJECT, rejected={"CONFLICT": SIGNED_IN - SUBJECT}
    ),
    *(
        mutation(
            f"{name}({OWN}, code: $recovery_code)",
            GUEST,
            rejected={"CONFLICT": SUBJECT, **NO_PASSWORD},
            callers=A_FEW | GUEST,
        )
        for name in ("secondFactorDisable", "secondFactorRecoveryCodesReplace")
    ),
    mutation("secondFactorReset(userId: $guest)", ADMIN),
]
