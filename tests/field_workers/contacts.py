"""Ways into a field worker's account."""

from tests.accounts.steps import guess, sign_in
from tests.directory.staff import mailed_token
from tests.field_workers.team import new_phone
from tests.harness.postgres import PASSWORD


def reset_through(team, address):
    """Whoever reads that address sets a password. Gives their client."""
    team.stranger.mutate("passwordResetRequest", email=address)
    team.stranger.mutate(
        "passwordReset", token=mailed_token(team.server, address), password=PASSWORD
    )
    return team.server.client(sign_in(team.stranger, address))


def opens(team, name, password=PASSWORD):
    return guess(team.stranger, name, password) == "OK"


def is_signed_in(client):
    return client.send("{ viewer { id } }").http.status_code == 200


def proven_phone(team):
    """The members of an update that move one's own account to a new number."""
    phone = new_phone()
    return {"phone": phone, "phoneCode": team.code(phone, "otpSignUpStart")}


def enroll(team, worker):
    team.server["north-coordinator"].mutate(
        "participantEnroll", userId=worker.id, siteId=team.server.institution_id("north")
    )
