from datetime import datetime
from typing import Annotated, Any

import strawberry

from cohortgate.access.rule import ANYONE, OWN_ACCOUNT, SIGNED_IN
from cohortgate.api.accounts.types import User
from cohortgate.api.common import Guard, Payload, resolver_for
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
        description="Signs in with a password. The rest of the request runs as that user, or as a "
        "stranger if this fails.",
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
    access_mail_send = strawberry.mutation(
        resolver=resolver_for(administration.send_access_mail),
        description="Mails a new link to somebody who has yet to choose their password.",
        extensions=[Guard(rules.SEND_ACCESS_MAIL), Payload()],
    )
