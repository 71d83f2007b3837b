from datetime import datetime
from typing import Annotated, Any

import strawberry

from cohortgate.access.rule import ANYONE, ONESELF, OWN_ACCOUNT, SIGNED_IN
from cohortgate.api.accounts.types import User
from cohortgate.api.common import Guard, Payload, resolver_for
from cohortgate.domain.accounts import (
    administration,
    email_validation,
    passwords,
    rules,
    second_factor,
    sign_ins,
    users,
)

SIGN_IN_RESULTS: dict[str, Any] = {
    "token": Annotated[str, "For `Authorization: Bearer`. The reply also sets it as a cookie."],
    "expires_at": Annotated[datetime, "When the sign-in ends."],
    "user": Annotated[User, "Who is now signed in."],
}
_RECOVERY_CODES = Annotated[
    list[str], "Each works once, in the place of the app's code. They are shown only here."
]


@strawberry.type
class Query:
    viewer: User | None = strawberry.field(
        resolver=resolver_for(users.viewer, translatable=True),
        description="The caller.",
        extensions=[Guard(SIGNED_IN)],
    )


@strawberry.type
class Mutation:
    sign_in = strawberry.mutation(
        resolver=resolver_for(sign_ins.sign_in),
        description="Signs in with a password, and with a code if the account has a second factor. "
        "The rest of the request runs as that user, or as a stranger if this fails.",
        extensions=[Guard(ANYONE, signs_in=True), Payload(**SIGN_IN_RESULTS)],
    )
    sign_out = strawberry.mutation(
        resolver=resolver_for(sign_ins.sign_out),
        description="Ends this sign-in, token and cookie alike.",
        extensions=[Guard(OWN_ACCOUNT), Payload()],
    )
    password_reset_request = strawberry.mutation(
        resolver=resolver_for(passwords.request_reset),
        description="Mails a link for setting a new password. The reply is the same whether or "
        "not the address has an account, and the account stays as it is.",
        extensions=[Guard(ANYONE), Payload()],
    )
    password_reset = strawberry.mutation(
        resolver=resolver_for(passwords.reset_password),
        description="Sets a password with a mailed token, and ends the account's other sign-ins.",
        extensions=[Guard(ANYONE), Payload()],
    )
    password_update = strawberry.mutation(
        resolver=resolver_for(administration.update_password),
        description="Sets a password, and ends the account's other sign-ins. One that somebody "
        "else sets opens no participant's data and signs nothing, and the holder is told.",
        extensions=[Guard(rules.CHANGE_PASSWORD), Payload()],
    )
    user_update = strawberry.mutation(
        resolver=resolver_for(administration.update_user),
        description="Changes a user's names and privacy.",
        extensions=[Guard(rules.ADMINISTER_USER), Payload(user=User)],
    )
    email_update = strawberry.mutation(
        resolver=resolver_for(administration.update_email),
        description="Mails a link to a new address, which becomes the account's once the link is "
        "followed.",
        extensions=[Guard(rules.CHANGE_EMAIL), Payload()],
    )
    email_validate = strawberry.mutation(
        resolver=resolver_for(email_validation.validate_email),
        description="Validates an address with a mailed token.",
        extensions=[Guard(ANYONE), Payload()],
    )
    email_validation_send = strawberry.mutation(
        resolver=resolver_for(email_validation.send_validation_mail),
        description="Mails a new link to your account's address, if that is yet to be confirmed.",
        extensions=[Guard(OWN_ACCOUNT), Payload()],
    )
    access_mail_send = strawberry.mutation(
        resolver=resolver_for(administration.send_access_mail),
        description="Mails a new link to somebody who has yet to choose their password.",
        extensions=[Guard(rules.SEND_ACCESS_MAIL), Payload()],
    )

    second_factor_start = strawberry.mutation(
        resolver=resolver_for(second_factor.start),
        description="Makes a secret for an authenticator app (TOTP). Sign-in stays as it is until "
        "`secondFactorConfirm`.",
        extensions=[
            Guard(ONESELF),
            Payload(uri=Annotated[str, "An `otpauth://` address, to show as a QR code."]),
        ],
    )
    second_factor_confirm = strawberry.mutation(
        resolver=resolver_for(second_factor.confirm),
        description="Turns your second factor on, and ends your other sign-ins.",
        extensions=[Guard(ONESELF), Payload(recovery_codes=_RECOVERY_CODES)],
    )
    second_factor_recovery_codes_replace = strawberry.mutation(
        resolver=resolver_for(second_factor.replace_recovery_codes),
        description="Gives you new recovery codes, and ends the old ones.",
        extensions=[Guard(ONESELF), Payload(recovery_codes=_RECOVERY_CODES)],
    )
    second_factor_disable = strawberry.mutation(
        resolver=resolver_for(second_factor.disable),
        description="Turns your second factor off. Roles that require one then give nothing.",
        extensions=[Guard(ONESELF), Payload()],
    )
    second_factor_reset = strawberry.mutation(
        resolver=resolver_for(second_factor.reset),
        description="Takes the second factor off another's account, ends its sign-ins, and tells "
        "its holder by mail.",
        extensions=[Guard(rules.RESET_SECOND_FACTOR), Payload()],
    )
