"""Staff take part only by their own act, and no reply tells who of them does."""

import pytest

from cohortgate.ops.demo.content import CONSENT_DOCUMENT_ID, CONSENT_TYPE_ID
from tests.accounts.steps import seen_as
from tests.cli.calling import printed_by
from tests.consent.forms import new_name
from tests.directory.staff import NAMES, hire, mails_to
from tests.harness.partner import Partner, patient
from tests.harness.postgres import SECRET_KEY
from tests.surveys.building import create_survey

ENROLLED = "isInvited participant { id user { email } }"
INVITED = {"isInvited": True, "participant": None}
INVITATIONS = "{ myEnrollmentInvitations { nodes { id site { id code } } } }"


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


@pytest.fixture
def member(server):
    return hire(server, privacy="PRIVATE")


def enroll(server, user_id, site="north"):
    named = {"userId": user_id, "siteId": server.institution_id(site)}
    return server[f"{site}-coordinator"].mutate("participantEnroll", ENROLLED, **named)


def invitations(client):
    return client.query(INVITATIONS)["myEnrollmentInvitations"]["nodes"]


def invitation_mails(server, member):
    return [x for x in mails_to(server, member.email) if "invitation" in x["Subject"]]


def own(client, selection):
    return client.query(f"{{ viewer {{ {selection} }} }}")["viewer"]


def test_enrolling_staff_changes_nothing_of_their_account_and_shows_nothing(server):
    admin, user_id = server["admin"], server.user_id("admin")
    coordinator, before = server["north-coordinator"], server.snapshot()

    assert enroll(server, user_id) == INVITED

    after = server.snapshot()
    assert {name for name in after if after[name] != before[name]} == {
        "enrollment_invitations",
        "outbox",
    }
    assert seen_as(admin) == "admin"
    asked = coordinator.send(f'{{ user(id: "{user_id}") {{ email }} }}')
    assert "admin@" not in asked.http.text


def test_accepting_enrolls_at_the_inviting_site_and_closes_every_invitation(server, member):
    enroll(server, member.id, "south")
    enroll(server, member.id, "north")
    south, north = invitations(member.client)

    joined = member.client.mutate(
        "participantJoin", "participant { site { code } }", siteId=south["site"]["id"]
    )

    assert (joined["participant"]["site"], north["site"]["code"]) == ({"code": "south"}, "north")
    assert invitations(member.client) == []
    assert member.client.user_errors("participantJoin") == ["CONFLICT"]
    assert own(member.client, "roles") == {"roles": ["participant"]}


def test_a_site_asks_once_and_whoever_declined_can_still_join(server, member):
    enroll(server, member.id)
    enroll(server, member.id)
    [invitation] = invitations(member.client)
    member.client.mutate("enrollmentInvitationDecline", id=invitation["id"])

    with server.unchanged():
        assert enroll(server, member.id) == INVITED

    assert (invitations(member.client), len(invitation_mails(server, member))) == ([], 1)
    member.client.mutate("participantJoin")


@pytest.mark.parametrize("site", ["north", "south"])
def test_enrolling_gives_the_same_reply_for_staff_who_take_part(server, member, site):
    member.client.mutate("participantJoin", siteId=server.institution_id(site))

    with server.unchanged():
        assert enroll(server, member.id) == INVITED


def replies_to_support(server, member):
    support, named = server["support"], {"userId": member.id}
    return [
        support.attempt("passwordUpdate", newPassword="set by support", **named).body,
        support.attempt("userUpdate", input=NAMES | {"username": new_name()}, **named).body,
        support.attempt("accessMailSend", **named).body,
        support.attempt("accountStatusSet", status="SUSPENDED", **named).body,
    ]


@pytest.mark.parametrize("membership", ["ACCEPTED", "SUSPENDED", "DELETED"])
def test_supports_changes_succeed_alike_whatever_became_of_the_membership(server, membership):
    plain, joined = hire(server), hire(server)
    joined.client.mutate("participantJoin")
    there = {"institutionId": server.institution_id("north"), "status": membership}
    for each in (plain, joined):
        server["support"].mutate("membershipStatusSet", userId=each.id, **there)

    assert enroll(server, plain.id) == enroll(server, joined.id) == INVITED
    replies = replies_to_support(server, joined)
    assert replies == replies_to_support(server, plain)
    assert [list(each["data"].values()) for each in replies] == [[{"userErrors": []}]] * 4


def test_joining_leaves_no_trace_in_what_support_reads(server, member):
    selection = "privileges { role } account { status updatedAt isPasswordSet } allowedActions"
    before = member.read(selection, "support")

    member.client.mutate("participantJoin")

    assert member.read(selection, "support") == before


def test_no_admin_gives_staff_a_role_of_those_who_take_part(server, member):
    wanted = {"userId": member.id, "input": {"scope": "REGISTRY", "role": "patient"}}
    with server.unchanged():
        assert server["admin"].user_errors("privilegeGrant", **wanted) == ["CONFLICT userId"]

    member.client.mutate("participantJoin")
    server["admin"].mutate("privilegeGrant", **wanted)


def test_a_partners_request_does_not_enroll_staff(server, member):
    partner = Partner(server, "https://staff.example.org/mrn")
    link = {"system": partner.system, "externalId": "7", "isPartner": True}
    server["admin"].mutate("linkSet", userId=member.id, input=link)

    partner.capture(patient("7", partner.system)).raise_for_status()

    assert own(member.client, "participant { id }") == {"participant": None}


def test_unenrolling_keeps_the_account_and_ends_the_role_and_open_links(server):
    name, partner = new_name(), Partner(server)
    user_id = server.add_user(name)
    id = enroll(server, user_id)["participant"]["id"]
    server["admin"].mutate("consentCapture", input={"consentType": "research", "participantId": id})
    link = partner.last_link()
    assert server[None].http.get(link).status_code == 200
    assert server["south-coordinator"].attempt("participantUnenroll", id=id).codes == ["FORBIDDEN"]

    gone = server["north-coordinator"].mutate("participantUnenroll", "deletedId", id=id)

    assert gone == {"deletedId": id}
    assert own(server[name], "participant { id } roles") == {"participant": None, "roles": []}
    assert server[None].http.get(link).status_code == 404
    assert server["admin"].user_errors("participantUnenroll", id=id) == ["NOT_FOUND id"]
    assert enroll(server, user_id)["participant"]["id"] != id
    place = {"database_url": server.database_url, "secret_key": SECRET_KEY}
    assert "is intact" in printed_by("audit", "verify", **place)


@pytest.mark.parametrize("act", ["signed", "declined", "withdrew", "answered"])
def test_an_enrollment_is_in_use_once_the_person_has_said_anything(server, act):
    client = server.register(name := new_name())
    if act == "answered":
        item = {"key": "naps", "required": False, "question": {"type": "BOOL", "text": "Naps?"}}
        survey = create_survey(server["admin"], item, consentTypeIds=[])
        answers = [{"key": "naps", "boolValue": True}]
        client.mutate("answersSubmit", input={"surveyId": survey["id"], "answers": answers})
    elif act == "declined":
        client.mutate("informedConsentSet", consent=False)
    else:
        client.mutate("consentSign", documentIds=[CONSENT_DOCUMENT_ID])
    if act == "withdrew":
        client.mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)

    with server.unchanged():
        errors = server["admin"].user_errors("participantUnenroll", id=server.participant_id(name))

    assert errors == ["IN_USE id"]


def test_a_confidentiality_agreement_does_not_hold_an_enrollment(server, member):
    member.client.mutate("confidentialityAgree")
    id = member.client.mutate("participantJoin", "participant { id }")["participant"]["id"]

    server["north-coordinator"].mutate("participantUnenroll", id=id)

    assert member.read("privileges { role }") == {"privileges": [{"role": "member"}]}
