import pytest

from cohortgate.ops.demo.fieldwork import STUDY_ID
from tests.directory.staff import mailed_token, mails_to
from tests.field_workers.contacts import enroll, is_signed_in, proven_phone, reset_through
from tests.field_workers.team import FORBIDDEN, new_address, new_phone, wrong
from tests.harness.postgres import PASSWORD


@pytest.fixture(scope="module")
def chief(team):
    return team.hire("ADMIN").client


def assert_contacts_are_safe(team, by, worker):
    assert team.refused_update(by, worker, phone=new_phone()) == FORBIDDEN
    assert team.refused_update(by, worker, email=new_address()) == FORBIDDEN
    assert team.update(by, worker, firstName="Bo")["firstName"] == "Bo"


def test_a_form_that_sends_everything_back_changes_only_what_differs(team):
    worker = team.hire()
    reset_through(team, worker.email)
    before = team.read(worker)
    form = {x: before[x] for x in ("firstName", "email", "rank", "permissions")}

    after = team.update(
        team.sign_in(worker.phone), worker, **form, phone=worker.phone[2:], lastName=" Núñez "
    )

    assert after == before | {"lastName": "Núñez"}


def test_bad_changes_are_listed_together_and_none_is_made(team, chief):
    worker = team.hire()
    changes = {"firstName": " ", "lastName": "Fine", "rank": "MANAGER"}

    for code, phone, email in (
        ("INVALID", "555", "nobody"),
        ("TAKEN", "206 555 0101", "Manager@example.org"),
    ):
        assert set(team.refused_update(chief, worker, **changes, phone=phone, email=email)) == {
            f"{code} input.phone",
            f"{code} input.email",
            "REQUIRED input.firstName",
        }


def test_ones_own_new_number_needs_its_code_and_ends_the_other_sign_ins(team):
    worker, moving = team.hire(), proven_phone(team)
    other, missed = team.sign_in(worker.phone), moving | {"phoneCode": wrong(moving["phoneCode"])}

    assert team.refused_update(worker.client, worker, phone=moving["phone"]) == [
        "REQUIRED input.phoneCode"
    ]
    assert worker.client.user_errors("fieldWorkerUpdate", id=worker.id, input=missed) == [
        "INVALID_TOKEN input.phoneCode"
    ]
    assert team.update(worker.client, worker, **moving)["phone"] == moving["phone"]
    assert (is_signed_in(worker.client), is_signed_in(other)) == (True, False)
    assert team.code(worker.phone) is None


def test_somebody_with_a_password_gives_it_for_a_new_address_or_number(team):
    worker = team.hire()
    client = reset_through(team, worker.email)

    for changes in ({"email": new_address()}, proven_phone(team)):
        assert team.refused_update(client, worker, **changes) == ["REQUIRED input.currentPassword"]
    assert team.refused_update(client, worker, email=new_address(), currentPassword="a guess") == [
        "INVALID_CREDENTIALS input.currentPassword"
    ]
    address = new_address()
    assert team.update(client, worker, email=address, currentPassword=PASSWORD)["email"] == address


def test_a_new_address_voids_the_old_ones_links_and_the_old_one_is_told(team, chief):
    worker = team.hire()
    team.stranger.mutate("passwordResetRequest", email=worker.email)
    token = mailed_token(team.server, worker.email)

    team.update(chief, worker, email=new_address())

    assert mails_to(team.server, worker.email)[-1]["Subject"] == "Your e-mail address was changed"
    assert team.refusal(team.stranger, "passwordReset", token=token, password=PASSWORD) == [
        "INVALID_TOKEN token"
    ]


def test_staff_do_not_get_round_the_validation_of_a_new_address(team):
    worker = team.hire()
    team.join_staff(worker)

    assert team.refused_update(worker.client, worker, email=new_address()) == [
        "CONFLICT input.email"
    ]


def test_a_field_admin_replaces_a_lost_phone_which_is_signed_out(team, chief):
    worker, phone = team.hire(), new_phone()
    team.join_staff(worker)
    code = team.code(worker.phone)

    team.update(chief, worker, phone=phone)

    assert not is_signed_in(worker.client)
    assert team.stranger.user_errors("otpSignInFinish", phone=worker.phone, code=code) == [
        "INVALID_TOKEN code"
    ]
    assert team.sign_in(phone).query("{ viewer { id } }")["viewer"]["id"] == worker.id


@pytest.mark.parametrize("gain", ["enrollment", "SYSTEM funding", "REGISTRY doctor", "INSTITUTION"])
def test_only_a_system_admin_changes_the_contacts_of_one_who_is_more_than_a_worker(
    team, chief, gain
):
    worker, phone = team.hire(), new_phone()
    if gain == "enrollment":
        enroll(team, worker)
    elif gain == "INSTITUTION":
        team.grant(worker, gain, "admin", targetId=team.server.institution_id("north"))
    else:
        team.grant(worker, *gain.split())

    assert_contacts_are_safe(team, chief, worker)
    assert team.update(team.admin, worker, phone=phone)["phone"] == phone


def test_nobody_takes_over_an_equal_who_holds_a_permission_that_they_lack(team):
    weaker = team.hire("ADMIN", VIEW_SURVEY="SELF").client

    assert_contacts_are_safe(team, weaker, team.hire("ADMIN"))
    assert_contacts_are_safe(team, weaker, team.sign_up(rank="ADMIN"))


def test_an_editor_who_can_grant_nothing_takes_over_nobody(team):
    assert_contacts_are_safe(team, team.hire(EDIT_PROFILE="ALL").client, team.hire())


@pytest.mark.parametrize("limited", ["VIEW_SURVEY", "DELETE_SURVEY"])
def test_a_new_phone_is_no_way_to_the_interviews_of_a_colleague(team, chief, limited):
    weaker, worker = team.hire("ADMIN", **{limited: "SELF"}).client, team.hire()
    begun = {"fieldStudyId": str(STUDY_ID), "responses": {}, "inProgress": True}
    worker.client.mutate("interviewSave", input=begun)

    assert_contacts_are_safe(team, weaker, worker)
    assert team.update(chief, worker, phone=(phone := new_phone()))["phone"] == phone
