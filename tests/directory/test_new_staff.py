from datetime import datetime

import pytest

from tests.accounts.steps import at_once, guess, link_in, outcome
from tests.consent.forms import refused
from tests.directory.staff import (
    ADDRESS,
    Member,
    accept,
    deny,
    hire,
    mailed_token,
    mails_to,
    newcomer,
    place,
    queued,
)

ACCOUNT = "account { status moderationStatus isDraft isPasswordSet isNewAccount }"
OUTCOME = "isAccountModerated isAccessEmailSent membership { status } request { kind status }"


def test_every_detail_of_a_new_user_is_read_back(server, north):
    address = ADDRESS | {"extendedAddress": list("abcde"), "countryName": "Canada"}
    phones = [
        {"number": "(206) 555-0100", "extension": "12", "type": "WORK"},
        {"number": "12065550101"},
        {"number": "206.555.0102 ext. 7"},
        {"number": "+44 20 7946 0000"},
    ]
    wanted = newcomer(
        " NORTH ", address=address, phones=phones, isInvestigator=True, privacy="MEMBERS"
    ) | {"firstName": " Zoë ", "middleName": "<b>", "lastName": "O'Example"}
    made = server["admin"].mutate(
        "userCreate", "user { id } membership { id }", input=wanted | {"confidentiality": True}
    )
    user = Member(server, made["user"]["id"], wanted["username"])

    assert user.read(
        "username email title firstName middleName lastName fullName privacy institutions { id }"
        " committees { id } confidentiality { totalCount } account { isConfidentialityStated }"
    ) == {
        "username": user.username,
        "email": user.email,
        "title": "DR",
        "firstName": "Zoë",
        "middleName": "<b>",
        "lastName": "O'Example",
        "fullName": "Zoë <b> O'Example",
        "privacy": "MEMBERS",
        "institutions": [{"id": north}],
        "committees": [],
        "confidentiality": {"totalCount": 0},
        "account": {"isConfidentialityStated": True},
    }
    assert user.membership(
        north,
        "id code name status isPrimary isPublished isInvestigator isEmailValidated email privacy"
        f" roles {{ id }} phones {{ number extension type }} address {{ {' '.join(address)} }}",
    ) == {
        "id": made["membership"]["id"],
        "code": "north",
        "name": "North Hospital",
        "status": "ACCEPTED",
        "isPrimary": True,
        "isPublished": True,
        "isInvestigator": True,
        "isEmailValidated": False,
        "email": user.email,
        "privacy": "MEMBERS",
        "roles": [],
        "address": address,
        "phones": [
            {"number": "+12065550100", "extension": "12", "type": "WORK"},
            {"number": "+12065550101", "extension": None, "type": None},
            {"number": "+12065550102", "extension": "7", "type": None},
            {"number": "+442079460000", "extension": None, "type": None},
        ],
    }


@pytest.mark.parametrize(
    ("title", "phone"),
    [
        ("DR", "HOME"),
        ("PROF", "MSG"),
        ("MISS", "WORK"),
        ("MRS", "PREF"),
        ("MS", "FAX"),
        ("MR", "CELL"),
        ("MX", "PAGER"),
    ],
)
def test_each_title_and_type_of_phone_is_kept(server, title, phone):
    wanted = newcomer(phones=[{"number": "2065550100", "type": phone}] * 5) | {"title": title}
    selection = "user { title } membership { phones { type } }"
    assert server["admin"].mutate("userCreate", selection, input=wanted) == {
        "user": {"title": title},
        "membership": {"phones": [{"type": phone}] * 5},
    }


@pytest.mark.parametrize(
    ("creator", "code", "waits"),
    [
        ("north-admin", "north", False),
        ("support", "south", False),
        ("north-admin", "south", True),
        ("admin", "unlisted", True),
    ],
)
def test_an_account_waits_unless_its_creator_moderates_the_institution(
    server, creator, code, waits
):
    wanted, status = newcomer(code), "PENDING" if waits else "ACCEPTED"
    assert server[creator].mutate("userCreate", OUTCOME, input=wanted) == {
        "isAccountModerated": waits,
        "isAccessEmailSent": not waits,
        "membership": {"status": status},
        "request": {"kind": "ACCOUNT", "status": status},
    }
    assert len(mails_to(server, wanted["institution"]["email"])) == (0 if waits else 1)


def test_an_account_goes_from_draft_to_verified_through_its_access_mail(server, south):
    user = hire(server, "south", by="north-admin")
    before = user.read("account { updatedAt }")["account"]["updatedAt"]
    assert list(user.read(ACCOUNT)["account"].values()) == [
        *("UNVERIFIED", "PENDING"),
        *(True, False, True),
    ]
    server[None].mutate("passwordResetRequest", email=user.email)
    assert mails_to(server, user.email) == []

    accept(server, user.request_id, "south-admin")
    (mail,) = mails_to(server, user.email)
    assert link_in(mail).startswith(f"{server.url}/password?token=")
    server[None].mutate(
        "passwordReset", token=mailed_token(server, user.email), password="my own one"
    )

    assert guess(server[None], user.email.upper(), "my own one") == "OK"
    assert list(user.read(ACCOUNT)["account"].values()) == [
        *("VERIFIED", "ACCEPTED"),
        *(False, True, False),
    ]
    assert user.membership(south, "isEmailValidated") == {"isEmailValidated": True}
    after = user.read("account { updatedAt }")["account"]["updatedAt"]
    assert datetime.fromisoformat(after) > datetime.fromisoformat(before)


def test_a_denied_account_gets_no_mail_until_another_membership_is_accepted(server):
    user = hire(server, "south", by="north-admin")
    deny(server, user.request_id, "south-admin")
    assert user.read(ACCOUNT)["account"]["moderationStatus"] == "DENIED"
    assert (user.holds(), mails_to(server, user.email)) == ([], [])

    again = server["support"].mutate(
        "membershipRequest", "request { id }", userId=user.id, input=place("north", "n@example.org")
    )
    accept(server, again["request"]["id"], "north-admin")
    assert user.read(ACCOUNT)["account"]["moderationStatus"] == "ACCEPTED"
    assert len(mails_to(server, user.email)) == 1


def test_accepting_a_shut_account_sends_it_no_link(server):
    user = hire(server, "south", by="north-admin")
    server["support"].mutate("accountStatusSet", userId=user.id, status="DISABLED")
    accept(server, user.request_id, "south-admin")
    assert mails_to(server, user.email) == []


@pytest.mark.parametrize(
    ("members", "error"),
    [
        ({"code": None}, "REQUIRED code"),
        ({"code": None, "name": "n" * 201}, "TOO_LONG name"),
        ({"email": "nobody"}, "INVALID email"),
        ({"email": "a@example.org\nBcc: b@example.org"}, "INVALID email"),
        ({"email": " Support@Example.org"}, "TAKEN email"),
        ({"phones": []}, "REQUIRED phones"),
        ({"phones": [{"number": "2065550100"}] * 6}, "TOO_LONG phones"),
        ({"phones": [{"number": "555-0100"}]}, "INVALID phones.0.number"),
        ({"phones": [{"number": "call me"}]}, "INVALID phones.0.number"),
        ({"address": ADDRESS | {"postalCode": "1" * 11}}, "TOO_LONG address.postalCode"),
        ({"address": ADDRESS | {"extendedAddress": ["x"] * 6}}, "TOO_LONG address.extendedAddress"),
        ({"address": ADDRESS | {"countryName": "a\nb"}}, "INVALID address.countryName"),
    ],
)
def test_a_bad_membership_leaves_no_account(server, members, error):
    assert refused(server, "userCreate", input=newcomer(**members)) == [
        error.replace(" ", " input.institution.")
    ]


def test_all_the_mistakes_in_a_form_are_listed_at_once(server):
    wanted = newcomer(address=dict.fromkeys(ADDRESS, " "))
    wanted |= {"username": " SUPPORT ", "firstName": "", "lastName": "x" * 201}
    assert refused(server, "userCreate", input=wanted) == [
        "REQUIRED input.firstName",
        *(f"REQUIRED input.institution.address.{name}" for name in sorted(ADDRESS)),
        "TAKEN input.username",
        "TOO_LONG input.lastName",
    ]


def required_members():
    there = ["address", "email", "phones", "isInvestigator"]
    yield from (
        ((), name) for name in ["username", "firstName", "lastName", "title", "institution"]
    )
    yield from ((("institution",), name) for name in there)
    yield from ((("institution", "address"), name) for name in ADDRESS)
    yield ("institution", "phones", 0), "number"


def test_leaving_out_a_required_member_is_an_error_that_names_it(server):
    with server.unchanged():
        for path, name in required_members():
            part = wanted = newcomer(address=dict(ADDRESS))
            for step in path:
                part = part[step]
            del part[name]
            reply = server["admin"].attempt("userCreate", input=wanted)
            assert reply.data is None
            assert name in reply.errors[0]["message"]


def test_the_longest_name_and_postal_code_are_taken(server):
    user = hire(server, None, name="n" * 200, address=ADDRESS | {"postalCode": "1" * 10})
    assert user.read("memberships { name institution { id } address { postalCode } }") == {
        "memberships": [
            {"name": "n" * 200, "institution": None, "address": {"postalCode": "1" * 10}}
        ]
    }


def test_a_form_sent_twice_at_once_makes_one_account(server):
    wanted, admin = newcomer(), server["admin"]
    results = at_once([lambda: outcome(admin, "userCreate", input=wanted)] * 2)
    assert sorted(results) == ["OK", "TAKEN"]
    assert len(mails_to(server, wanted["institution"]["email"])) == 1


def test_without_mail_nobody_is_let_in_who_could_never_set_a_password(launch):
    server = launch(outbox=False)
    (error,) = refused(server, "userCreate", input=newcomer())
    assert error.endswith(" input.institution.email")
    waiting = hire(server, "south", by="north-admin")
    assert refused(server, "moderationRequestAccept", id=waiting.request_id) == [error.split()[0]]
    assert waiting.request_id in queued(server)
