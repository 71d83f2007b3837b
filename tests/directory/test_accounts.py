import pytest

from tests.accounts.steps import guess, seen_as
from tests.consent.forms import UNKNOWN, new_name, refused
from tests.directory.staff import NAMES, PAST, is_forbidden, mailed_token, mails_to
from tests.harness.postgres import PASSWORD


def set_status(member, status):
    payload = member.server["support"].mutate(
        "accountStatusSet", "user { account { status } }", userId=member.id, status=status
    )
    assert payload["user"]["account"]["status"] == status


@pytest.mark.parametrize(
    ("shut", "reopened"),
    [("SUSPENDED", "VERIFIED"), ("DISABLED", "UNVERIFIED"), ("DELETED", "UNVERIFIED")],
)
def test_a_shut_account_is_out_at_once_and_its_old_tokens_stay_dead(server, member, shut, reopened):
    server["support"].mutate("passwordUpdate", userId=member.id, newPassword=PASSWORD)
    browser = server.client(cookies=True)
    browser.mutate("signIn", username=member.username, password=PASSWORD)
    assert seen_as(member.client) == seen_as(browser) == member.username

    set_status(member, shut)
    assert (seen_as(member.client), seen_as(browser)) == (401, None)
    assert guess(server[None], member.username, PASSWORD) == "INVALID_CREDENTIALS"

    set_status(member, reopened)
    assert seen_as(member.client) == 401
    assert guess(server[None], member.username, PASSWORD) == "OK"


def test_a_shut_account_gets_no_link_and_its_earlier_ones_fail(server, member, north):
    access = {"token": mailed_token(server, member.email), "password": PASSWORD}
    member.ask_to_change(north, email="shut@example.org")
    validation = mailed_token(server, "shut@example.org")
    set_status(member, "SUSPENDED")

    assert refused(server, "passwordReset", server[None], **access) == ["INVALID_TOKEN token"]
    assert refused(server, "emailValidate", token=validation) == ["INVALID_TOKEN token"]
    assert refused(server, "accessMailSend", userId=member.id) == ["CONFLICT userId"]
    server[None].mutate("passwordResetRequest", email=member.email)
    assert len(mails_to(server, member.email)) == 1


def test_nobody_shuts_their_own_account_or_one_that_is_missing(server):
    own = {"userId": server.user_id("admin"), "status": "DISABLED"}
    assert is_forbidden(server, server["admin"], "accountStatusSet", **own)
    assert refused(server, "accountStatusSet", **own | {"userId": UNKNOWN}) == ["NOT_FOUND userId"]


def test_a_profile_keeps_what_is_left_out_and_a_blank_clears_the_middle_name(member):
    def update(**members):
        changed = member.client.mutate(
            "userUpdate",
            "user { username title fullName }",
            userId=member.id,
            input=NAMES | members,
        )
        return list(changed["user"].values())

    assert update(middleName="Q") == [member.username, "DR", "Nell Q Example"]
    assert update(title="MX", username=(name := new_name())) == [name, "MX", "Nell Q Example"]
    assert update(middleName="", username=name.upper()) == [name.upper(), "DR", "Nell Example"]


@pytest.mark.parametrize(
    ("members", "error"),
    [
        ({"firstName": " "}, "REQUIRED input.firstName"),
        ({"lastName": ""}, "REQUIRED input.lastName"),
        ({"middleName": "a\nb"}, "INVALID input.middleName"),
        ({"username": ""}, "REQUIRED input.username"),
        ({"username": "Admin"}, "TAKEN input.username"),
        ({"username": "admin@example.org"}, "INVALID input.username"),
    ],
)
def test_a_bad_profile_changes_nothing(server, bystander, members, error):
    assert refused(server, "userUpdate", userId=bystander.id, input=NAMES | members) == [error]


def test_an_account_is_new_until_its_holder_replaces_a_password_set_for_them(server, member):
    state = "account { isPasswordSet isNewAccount }"
    server["support"].mutate("passwordUpdate", userId=member.id, newPassword=PASSWORD)
    assert member.read(state)["account"] == {"isPasswordSet": True, "isNewAccount": True}

    other_device = server.client(server.token(member.username))
    change = {"userId": member.id, "newPassword": "my own one"}
    for members, error in (
        ({}, "REQUIRED currentPassword"),
        ({"currentPassword": "a wrong guess"}, "INVALID_CREDENTIALS currentPassword"),
        ({"currentPassword": PASSWORD, "newPassword": "short"}, "INVALID newPassword"),
    ):
        assert refused(server, "passwordUpdate", member.client, **change | members) == [error]
    member.client.mutate("passwordUpdate", **change, currentPassword=PASSWORD)

    assert member.read(state)["account"] == {"isPasswordSet": True, "isNewAccount": False}
    assert (seen_as(member.client), seen_as(other_device)) == (member.username, 401)
    assert guess(server[None], member.username, "my own one") == "OK"


def test_a_link_to_another_system_is_rewritten_in_place_and_has_one_owner(
    server, member, bystander
):
    admin, named = server["admin"], {"system": "payroll", "externalId": "4711"}
    link = named | {"systemRoles": ["admin"], "systemCreatedAt": PAST, "systemUpdatedAt": PAST}
    first = admin.mutate("linkSet", "link { id syncedAt }", userId=member.id, input=named)["link"]
    admin.mutate("linkSet", userId=member.id, input=link)
    admin.mutate("linkSet", userId=member.id, input=named | {"system": "ehr", "isPartner": True})

    listing = f"links {{ nodes {{ id syncedAt {' '.join(link)} }} }}"
    (stored,) = member.read(listing, "north-admin")["links"]["nodes"]
    assert stored.pop("syncedAt") > first["syncedAt"]
    assert stored == link | {"id": first["id"]}
    assert refused(server, "linkSet", userId=bystander.id, input=named) == [
        "TAKEN input.externalId"
    ]

    admin.mutate("linkDelete", id=first["id"])
    assert member.read(listing)["links"]["nodes"] == []
    assert refused(server, "linkDelete", id=first["id"]) == ["NOT_FOUND id"]
