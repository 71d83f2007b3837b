from datetime import datetime
from typing import Annotated, Any

from cohortgate.access.rule import ANYONE, ONESELF, SIGNED_IN
from cohortgate.api.accounts.types import User
from cohortgate.api.declare import Query, extends, mutation, mutations, query
from cohortgate.domain.accounts import passwords, sign_ins, users

SIGN_IN_RESULTS: dict[str, Any] = {
    "token": Annotated[str, "For `Authorization: Bearer`. The reply also sets it as a cookie."],
    "expires_at": Annotated[datetime, "When the sign-in ends."],
    "user": Annotated[User, "Who is now signed in."],
}


@extends(Query)
class AccountQueries:
    viewer: User | None = query("The caller.", users.viewer, rule=SIGNED_IN, translatable=True)


@mutations
class AccountMutations:
    sign_in = mutation(
        "Signs in with a password. The rest of the request runs as that user.",
        sign_ins.sign_in,
        rule=ANYONE,
        **SIGN_IN_RESULTS,
    )
    sign_out = mutation(
        "Ends this sign-in, token and cookie alike.", sign_ins.sign_out, rule=ONESELF
    )
    password_reset_request = mutation(
        "Mails a link for setting a new password. The reply is the same whether or not the "
        "address has an account, and the account stays as it is.",
        passwords.request_reset,
        rule=ANYONE,
    )
    password_reset = mutation(
        "Sets a password with a mailed token, and ends the account's other sign-ins.",
        passwords.reset_password,
        rule=ANYONE,
    )
