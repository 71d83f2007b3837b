"""What somebody else set opens none of a participant's data, by whichever chain."""

import pytest

from cohortgate.access.allow import SELF, SYSTEM_ADMIN, SYSTEM_SUPPORT
from cohortgate.access.rule import Rule
from cohortgate.api.schema import schema
from cohortgate.ops.demo.content import CONSENT_DOCUMENT_ID, CONSENT_TYPE_ID, SURVEY_ID
from tests.accounts.steps import sign_in
from tests.cli.calling import printed_by, refused_with
from tests.consent.forms import new_name
from tests.directory.staff import NAMES, hire, mailed_token, mails_to
from tests.harness.partner import Partner, form_of, patient
from tests.harness.postgres import PASSWORD, SECRET_KEY

FOREIGN, NEXT = "set by somebody else", "the next password"
ANSWERS = [
    {"key": "general_health", "choiceCode": "good"},
    {"key": "smokes", "boolValue": False},
    {"key": "town", "textValue": "Hiddenham"},
]
OWN_DATA = "{ responses { totalCount } }"


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


class Person:
    """A participant who has signed and answered."""

    def __init__(self, server):
        self.name = new_name()
        self.email = f"{self.name}@example.org"
        self.client = server.register(self.name, consentDocumentIds=[CONSENT_DOCUMENT_ID])
        self.id = server.user_id(self.name)
        self.client.mutate("answersSubmit", input={"surveyId": SURVEY_ID, "answers": ANSWERS})


@pytest.fixture
def person(server):
    return Person(server)


def entering(server, name, password):
    return server.client(sign_in(server[None], name, password))


def take_over(server, user_id, name, by="admin"):
    server[by].mutate("passwordUpdate", userId=user_id, newPassword=FOREIGN)
    return entering(server, name, FOREIGN)


def reset_through(server, address):
    server[None].mutate("passwordResetRequest", email=address)
    server[None].mutate("passwordReset", token=mailed_token(server, address), password=NEXT)
    return entering(server, address, NEXT)


def move(server, by, user_id, address=None, **proof):
    address = address or f"{new_name()}@example.org"
    by.mutate("emailUpdate", userId=user_id, email=address, **proof)
    server[None].mutate("emailValidate", token=mailed_token(server, address))
    return address


def is_restricted(client):
    reasons = [error["extensions"]["reason"] for error in client.send(OWN_DATA).errors]
    assert reasons in ([], ["restricted_sign_in"])
    return bool(reasons)


def changes_seen(client):
    rows = client.query("{ myDataReads { nodes { actorKind actions } } }")["myDataReads"]["nodes"]
    return [(x["actorKind"], a) for x in reversed(rows) for a in x["actions"] if "credential" in a]


def subjects(server, address):
    return [mail["Subject"] for mail in mails_to(server, address)]


def test_it_reads_nothing_and_signs_nothing_until_a_reset_by_mail(server, person):
    person.client.mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)
    intruder = take_over(server, person.id, person.name)
    reads = [
        "responses { nodes { answers { textValue } } }",
        f'survey(id: "{SURVEY_ID}") {{ myResponse {{ id }} }}',
        "viewer { participant { id } }",
        "viewer { consents { totalCount } }",
        "viewer { informedConsent }",
        "myDataExport { url }",
        "myDataReads { totalCount }",
        f'responsesExport(surveyId: "{SURVEY_ID}") {{ url }}',
    ]
    writes = {
        "consentSign": {"documentIds": [CONSENT_DOCUMENT_ID]},
        "informedConsentSet": {"consent": True},
        "consentWithdraw": {"consentTypeId": CONSENT_TYPE_ID},
        "answersSubmit": {"input": {"surveyId": SURVEY_ID, "answers": ANSWERS}},
        "profileUpdate": {"input": {"email": "mine@example.org", "currentPassword": FOREIGN}},
        "confidentialityAgree": {},
        "participantJoin": {},
    }

    with server.unchanged():
        replies = [intruder.send(f"{{ {each} }}") for each in reads]
        replies += [intruder.attempt(name, **arguments) for name, arguments in writes.items()]

    assert [each.codes for each in replies] == [["FORBIDDEN"]] * len(replies)
    assert subjects(server, person.email)[-1] == "Your password was changed"
    holder = reset_through(server, person.email)
    assert "Hiddenham" in holder.send(f"{{ {reads[0]} }}").http.text
    assert changes_seen(holder) == [("USER", "credential.password")]


def test_the_fields_that_stay_open_with_a_row_for_oneself_alone_are_these():
    """A new entry here must hold no participant's data, and sign nothing."""
    exempt = {
        name
        for name, field in schema.guarded_fields.items()
        if field.rule.rows
        and not field.rule.needs_own_credential
        and set(field.rule.rows) <= {SELF, SYSTEM_ADMIN}
    }

    assert exempt == {
        "FieldWorker.isPhoneBlocked",
        "Mutation.emailUpdate",
        "Mutation.emailValidationSend",
        "Mutation.fieldWorkerPhoneConfirm",
        "Mutation.signOut",
        "Query.accessExplain",
        "Query.myFieldWorker",
        "User.secondFactor",
    }
    assert Rule(SELF).needs_own_credential
    assert Rule(SYSTEM_SUPPORT, participant_data=True).needs_own_credential


def test_changing_it_does_not_make_it_the_holders(server, person):
    intruder = take_over(server, person.id, person.name)

    intruder.mutate("passwordUpdate", userId=person.id, currentPassword=FOREIGN, newPassword=NEXT)

    assert is_restricted(intruder)
    assert is_restricted(entering(server, person.name, NEXT))
    moving = {"userId": person.id, "email": "mine@example.org", "currentPassword": NEXT}
    assert intruder.user_errors("emailUpdate", **moving) == ["CONFLICT currentPassword"]


def test_an_operators_token_is_not_restricted(server, person):
    take_over(server, person.id, person.name)

    assert not is_restricted(server.client(server.token(person.name)))


def test_a_reset_through_an_address_that_the_admin_set_is_restricted_until_it_is_put_back(
    server, person
):
    move(server, server["admin"], person.id)
    second = move(server, server["admin"], person.id)
    assert is_restricted(reset_through(server, second))
    assert subjects(server, person.email)[-3:] == [
        *["Your e-mail address was changed"] * 2,
        "Your password was changed",
    ]

    move(server, server["admin"], person.id, person.email)

    assert is_restricted(entering(server, person.name, NEXT))
    holder = reset_through(server, person.email)
    assert changes_seen(holder) == [
        *[("USER", "credential.email")] * 2,
        ("ANONYMOUS", "credential.password"),
        ("USER", "credential.email"),
    ]


def test_no_consent_link_goes_to_such_an_address_until_the_holder_adopts_it(server, person):
    address = move(server, server["admin"], person.id)
    wanted = {"consentType": "research", "participantId": server.participant_id(person.name)}
    with server.unchanged():
        assert server["admin"].user_errors("consentCapture", input=wanted) == [
            "INVALID input.participantId"
        ]

    move(server, person.client, person.id, address, currentPassword=PASSWORD)

    server["admin"].mutate("consentCapture", input=wanted)
    assert not is_restricted(reset_through(server, address))


def test_the_operator_vouches_for_the_address_of_somebody_who_lost_both(server, person):
    address = move(server, server["admin"], person.id)

    place = {"database_url": server.database_url, "secret_key": SECRET_KEY}
    assert address in printed_by("admin", "confirm-email", person.name, **place)

    assert not is_restricted(reset_through(server, address))


def test_the_operator_vouches_for_a_password_once_its_holder_has_replaced_it(server, person):
    holder = take_over(server, person.id, person.name)
    command = ("admin", "confirm-password", person.name)
    place = {"database_url": server.database_url, "secret_key": SECRET_KEY}
    assert "must first" in refused_with(*command, **place)
    holder.mutate("passwordUpdate", userId=person.id, currentPassword=FOREIGN, newPassword=NEXT)
    assert is_restricted(entering(server, person.name, NEXT))

    printed_by(*command, **place)

    assert not is_restricted(entering(server, person.name, NEXT))


def test_staff_mend_the_address_of_an_account_that_nobody_has_used(server):
    wanted = {"username": (name := new_name()), "email": f"{name}@exmaple.example.org"}
    server["north-coordinator"].mutate("participantCreate", input=wanted)

    address = move(server, server["admin"], server.user_id(name))

    holder = reset_through(server, address)
    assert not is_restricted(holder)
    assert changes_seen(holder) == [("USER", "credential.email")]


@pytest.mark.parametrize("withdrawal", [None, "before", "meanwhile"])
def test_a_patient_with_no_address_gets_a_first_one_but_not_after_a_withdrawal(server, withdrawal):
    partner = Partner(server, f"https://{(name := new_name())}.example.org/mrn", name=name)
    partner.capture(patient(name, partner.system)).raise_for_status()
    link, browser, address = partner.last_link(), server[None].http, f"{name}@example.org"
    browser.post(link, data=form_of(browser.get(link)) | {"action": "accept"})
    [found] = server.sql("SELECT user_id FROM links WHERE external_id = $1", name)
    wanted = {"userId": found["user_id"], "email": address}

    if withdrawal == "before":
        browser.post(link, data={"action": "withdraw"})
        with server.unchanged():
            assert server["admin"].user_errors("emailUpdate", **wanted) == ["CONFLICT userId"]
        return
    server["admin"].mutate("emailUpdate", **wanted)
    if withdrawal == "meanwhile":
        browser.post(link, data={"action": "withdraw"})
    server[None].mutate("emailValidate", token=mailed_token(server, address))

    assert is_restricted(reset_through(server, address)) == bool(withdrawal)


def test_a_new_username_is_mailed_and_shown(server, person):
    server["admin"].mutate("userUpdate", userId=person.id, input=NAMES)
    server["admin"].mutate("userUpdate", userId=person.id, input=NAMES | {"username": new_name()})

    assert subjects(server, person.email).count("How you sign in was changed") == 1
    assert changes_seen(person.client) == [("USER", "credential.username")]


def test_support_cannot_tell_from_inside_that_a_colleague_takes_part(server):
    asked = """{
      viewer { privileges { role } roles participant { id } informedConsent allowedActions }
      participants { totalCount } myEnrollmentInvitations { totalCount }
      accessExplain(field: "responses") { isAllowed blockedBy rows { isMatched } }
    }"""
    plain, joined = hire(server), hire(server)
    joined.client.mutate("participantJoin")

    replies = [take_over(server, x.id, x.username, "support").send(asked) for x in (plain, joined)]

    assert replies[0].body == replies[1].body
    assert replies[0].data["viewer"]["privileges"] == [{"role": "member"}]
    assert replies[0].data["accessExplain"]["blockedBy"] == ["OWN_CREDENTIAL"]


@pytest.mark.parametrize("privilege", ["REGISTRY coordinator north", "SYSTEM admin"])
def test_staff_keep_the_directory_and_lose_other_peoples_data(server, privilege):
    user_id = server.add_user(name := new_name(), privilege)

    client = take_over(server, user_id, name)

    assert is_restricted(client)
    colleague = f'{{ user(id: "{server.user_id("north-member")}") {{ username }} }}'
    assert client.query(colleague)["user"] == {"username": "north-member"}
    assert not is_restricted(reset_through(server, f"{name}@example.org"))


def test_an_admin_with_such_a_password_cannot_give_the_account_an_address_of_their_own(server):
    user_id = server.add_user(name := new_name(), "SYSTEM admin")
    intruder = take_over(server, user_id, name)

    address = move(server, intruder, user_id, currentPassword=FOREIGN)

    assert is_restricted(reset_through(server, address))
