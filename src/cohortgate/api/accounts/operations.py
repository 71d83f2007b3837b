from datetime import datetime
from typing import Annotated, Any

from cohortgate.access.rule import ANYONE, ONESELF, SIGNED_IN
from cohortgate.api.accounts.types import User
from cohortgate.api.declare import Query, extends, mutation, mutations, query
from cohortgate.domain.accounts import (
    administration,
    email_validation,
    passwords,
    rules,
    sign_ins,
    users,
)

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
        "Signs in with a password. The rest of the request runs as that user, or as a stranger "
        "if this fails.",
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
    password_update = mutation(
        "Sets a password, and ends the account's other sign-ins. One that somebody else sets is "
        "voided if the account later gains access to participants' data.",
        administration.update_password,
        rule=rules.CHANGE_PASSWORD,
    )
    user_update = mutation(
        "Changes a user's names and privacy.",
        administration.update_user,
        rule=rules.ADMINISTER_USER,
        user=User,
    )
    email_update = mutation(
        "Mails a link to a new address, which becomes the account's once the link is followed.",
        administration.update_email,
        rule=rules.CHANGE_EMAIL,
    )
    email_validate = mutation(
        "Validates an address with a mailed token.", email_validation.validate_email, rule=ANYONE
    )
    access_mail_send = mutation(
        "Mails a new link to somebody who has yet to choose their password.",
        administration.send_access_mail,
        rule=rules.SEND_ACCESS_MAIL,
    )
