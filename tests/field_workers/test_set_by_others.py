"""A phone or an address that somebody else set opens nothing that the account gains later."""

import asyncio

import pytest

from cohortgate.domain.accounts import passwords
from tests.accounts.steps import sign_in
from tests.directory.staff import NAMES, mailed_token, mails_to
from tests.field_workers.contacts import enroll, is_signed_in, opens, proven_phone, reset_through
from tests.field_workers.team import FORBIDDEN, applicant, new_address, new_phone
from tests.harness.partner import SYSTEM, Partner
from tests.harness.postgres import PASSWORD
from tests.sms.steps import request

GAINS = {
    "enrollment": enroll,
    "system": lambda team, worker: team.grant(worker, "SYSTEM", "admin"),
    "registry": lambda team, worker: team.grant(worker, "REGISTRY", "researcher"),
}
NEW = "a brand new one"


@pytest.fixture(scope="module")
def chief(team):
    return team.hire("ADMIN").client


def give_username(client, worker):
    """A username outlasts an address, so a password can be tried with it."""
    name = worker.email.partition("@")[0]
    client.mutate("userUpdate", userId=worker.id, input=NAMES | {"username": name})
    return name


def move_address(team, by, worker, **arguments):
    address = new_address()
    by.mutate("emailUpdate", userId=worker.id, email=address, **arguments)
    team.stranger.mutate("emailValidate", token=mailed_token(team.server, address))
    return address


def blocked(worker):
    return f'{{ fieldWorker(id: "{worker.id}") {{ isPhoneBlocked email }} }}'


def after_enrolling(team, worker):
    """Whether the phone is blocked, and the address that the account is left with."""
    enroll(team, worker)
    found = team.admin.query(blocked(worker))["fieldWorker"]
    return found["isPhoneBlocked"], account_address(team, worker)


def account_address(team, worker):
    return team.server.sql("SELECT email FROM users WHERE id = $1", worker.id)[0]["email"]


@pytest.mark.parametrize("gain", GAINS)
def test_a_gain_shuts_out_whoever_preapproved_the_account_until_an_admin_confirms(team, gain):
    worker = team.preapprove(team.server["manager"])
    code = team.code(worker.phone)

    GAINS[gain](team, worker)

    assert not is_signed_in(worker.client)
    assert team.stranger.user_errors("otpSignInFinish", phone=worker.phone, code=code) == [
        "INVALID_TOKEN code"
    ]
    assert (team.code(worker.phone), account_address(team, worker)) == (None, None)
    assert team.read(worker)["email"] == worker.email
    team.admin.mutate("fieldWorkerPhoneConfirm", id=worker.id)
    assert is_signed_in(team.sign_in(worker.phone))


def test_what_the_holder_or_a_system_admin_set_outlasts_a_gain(team):
    for worker in (team.hire(), team.preapprove(team.admin)):
        assert after_enrolling(team, worker) == (False, worker.email)
        assert not is_signed_in(worker.client)
        assert is_signed_in(team.sign_in(worker.phone))


def test_the_holder_confirms_a_blocked_phone_and_a_field_admin_cannot(team, chief):
    worker, phone = team.hire(), new_phone()
    team.update(chief, worker, phone=phone)
    assert after_enrolling(team, worker) == (True, worker.email)

    assert team.refusal(chief, "fieldWorkerPhoneConfirm", id=worker.id) == FORBIDDEN
    reset_through(team, worker.email).mutate("fieldWorkerPhoneConfirm", id=worker.id)

    team.grant(worker, "REGISTRY", "doctor")
    assert is_signed_in(team.sign_in(phone))


def test_whoever_came_in_by_that_phone_cannot_make_it_or_a_next_one_the_holders(team, chief):
    worker, phone = team.hire(), new_phone()
    team.update(chief, worker, phone=phone)
    intruder = team.sign_in(phone)

    intruder.mutate("fieldWorkerPhoneConfirm", id=worker.id)
    team.update(intruder, worker, **proven_phone(team), email=new_address())

    assert after_enrolling(team, worker) == (True, None)


def test_a_password_from_that_address_proves_nothing_however_often_it_is_changed(team):
    worker = team.preapprove(team.server["manager"])
    intruder = reset_through(team, worker.email)
    name = give_username(intruder, worker)

    intruder.mutate("passwordUpdate", userId=worker.id, currentPassword=PASSWORD, newPassword=NEW)
    moving = {"userId": worker.id, "email": new_address(), "currentPassword": NEW}
    assert intruder.user_errors("emailUpdate", **moving) == ["CONFLICT currentPassword"]
    team.update(intruder, worker, **proven_phone(team), email=new_address(), currentPassword=NEW)

    assert after_enrolling(team, worker) == (True, None)
    assert not opens(team, name, NEW)


def test_putting_the_address_right_shuts_out_whoever_used_the_wrong_one(team, chief):
    worker, address = team.hire(), new_address()
    team.update(chief, worker, email=address)
    intruder = reset_through(team, address)

    team.update(team.admin, worker, email=worker.email)

    assert (is_signed_in(intruder), opens(team, worker.email)) == (False, False)
    assert after_enrolling(team, worker) == (False, worker.email)


@pytest.mark.parametrize("proves_phone", [True, False])
def test_a_holder_who_proves_their_own_password_makes_what_they_change_their_own(
    team, chief, proves_phone
):
    worker, theirs, own = team.hire(), new_address(), new_address()
    reset_through(team, worker.email)
    team.update(chief, worker, phone=new_phone(), email=theirs)
    holder = team.server.client(sign_in(team.stranger, theirs))
    moving = proven_phone(team) if proves_phone else {}

    team.update(holder, worker, **moving, email=own, currentPassword=PASSWORD)

    assert after_enrolling(team, worker) == (not proves_phone, own)
    assert opens(team, own)


def test_the_holders_own_password_outlasts_an_address_that_somebody_else_set(team, chief):
    worker = team.hire()
    name = give_username(reset_through(team, worker.email), worker)
    team.update(chief, worker, email=new_address())

    assert after_enrolling(team, worker) == (False, None)
    assert opens(team, name)


def test_an_address_that_a_system_admin_had_validated_outlasts_a_gain(team):
    worker = team.preapprove(team.server["manager"])

    address = move_address(team, team.admin, worker)

    assert after_enrolling(team, worker) == (True, address)


@pytest.mark.parametrize(
    ("mutation", "change"),
    [("passwordUpdate", {"newPassword": NEW}), ("emailUpdate", {"email": "late@example.org"})],
)
def test_a_change_that_is_under_way_does_not_outlast_a_gain(team, monkeypatch, mutation, change):
    worker = team.preapprove(team.server["manager"])
    intruder, check = reset_through(team, worker.email), passwords.check_own_password

    async def check_then_enroll(*arguments):
        await check(*arguments)
        await asyncio.to_thread(enroll, team, worker)

    monkeypatch.setattr(passwords, "check_own_password", check_then_enroll)
    reply = intruder.attempt(mutation, userId=worker.id, currentPassword=PASSWORD, **change)

    assert reply.codes == ["UNAUTHENTICATED"]
    ways_in = """SELECT id FROM users WHERE id = $1 AND password_hash IS NOT NULL
                 UNION SELECT user_id FROM email_tokens WHERE user_id = $1"""
    assert team.server.sql(ways_in, worker.id) == []


def test_a_partner_does_not_choose_who_gets_the_link_for_a_worker_with_only_a_phone(team):
    worker, partner = team.preapprove(team.server["manager"]), Partner(team.server).graphql
    enroll(team, worker)
    wanted = request(address := new_address())
    external_id = wanted["patient"]["identifier"]["value"]
    link = {"system": SYSTEM, "externalId": external_id, "isPartner": True}
    team.admin.mutate("linkSet", userId=worker.id, input=link)

    errors = partner.user_errors("consentCapture", input=wanted)

    team.server.finish_jobs()
    assert [each.split()[0] for each in errors] == ["INVALID"]
    assert address not in [mail["To"] for mail in team.server.outbox()]


def test_colleagues_do_not_learn_from_a_blocked_phone_that_a_worker_takes_part(team, chief):
    worker = team.hire()
    team.update(chief, worker, phone=new_phone())
    before = chief.send(blocked(worker))

    assert after_enrolling(team, worker) == (True, worker.email)

    after = chief.send(blocked(worker))
    assert (after.data, after.codes) == (before.data, FORBIDDEN)


def is_restricted(client):
    return client.send("{ myDataReads { totalCount } }").codes == FORBIDDEN


def test_a_phone_that_an_admin_set_and_confirmed_is_restricted_until_the_holder_confirms(team):
    worker, phone = team.hire(), new_phone()
    enroll(team, worker)
    team.update(team.admin, worker, phone=phone)
    team.admin.mutate("fieldWorkerPhoneConfirm", id=worker.id)
    intruder = team.sign_in(phone)

    intruder.mutate("fieldWorkerPhoneConfirm", id=worker.id)

    assert is_restricted(team.sign_in(phone))
    assert intruder.query("{ myFieldWorker { phone } }")["myFieldWorker"] == {"phone": phone}
    assert mails_to(team.server, worker.email)[-1]["Subject"] == "How you sign in was changed"
    reset_through(team, worker.email).mutate("fieldWorkerPhoneConfirm", id=worker.id)
    assert not is_restricted(team.sign_in(phone))


def test_an_address_that_is_chosen_by_way_of_such_a_phone_is_not_the_holders(team):
    worker, phone, address = team.hire(), new_phone(), new_address()
    team.update(team.admin, worker, phone=phone)

    team.update(team.sign_in(phone), worker, email=address)

    assert is_restricted(reset_through(team, address))


def test_a_field_admin_changes_the_phone_of_staff_whether_or_not_they_take_part(team, chief):
    worker, phone = team.hire(), new_phone()
    team.join_staff(worker)
    worker.client.mutate("participantJoin")

    team.update(chief, worker, phone=phone)

    assert is_restricted(team.sign_in(phone))


@pytest.mark.parametrize("is_participants", [False, True])
def test_a_preapproval_does_not_tell_that_an_address_is_a_participants(
    team, chief, is_participants
):
    address = "participant@example.org" if is_participants else new_address()

    worker = team.preapprove(chief, email=address)

    assert team.update(chief, worker, email=address)["email"] == address
    again = team.refusal(chief, "fieldWorkerPreapprove", input=applicant(email=address))
    assert again == ["TAKEN input.email"]
    assert account_address(team, worker) == (None if is_participants else address)


def test_nor_does_a_change_of_address(team, chief):
    worker = team.hire()

    changed = team.update(chief, worker, email="participant2@example.org")

    assert (changed["email"], account_address(team, worker)) == ("participant2@example.org", None)
