from datetime import UTC, datetime

from tests.consent.forms import add_version, refused
from tests.directory.staff import Member, is_forbidden

HISTORY = "confidentiality { nodes { version isCurrent } }"


def agreement(server):
    text = "{ confidentialityAgreementType { id currentDocument { version } } }"
    found = server[None].query(text)["confidentialityAgreementType"]
    return found["id"], found["currentDocument"]["version"]


def history(member):
    signed = member.read(HISTORY, "north-admin")["confidentiality"]["nodes"]
    return [(each["version"], each["isCurrent"]) for each in signed]


def test_agreeing_twice_records_one_signature_with_its_time(server, member):
    start = datetime.now(UTC)
    signed = member.client.mutate("confidentialityAgree", "agreement { agreedAt }")
    assert start <= datetime.fromisoformat(signed["agreement"]["agreedAt"]) <= datetime.now(UTC)
    with server.unchanged():
        again = member.client.mutate(
            "confidentialityAgree", "agreement { agreedAt }", userId=member.id
        )
    assert again == signed
    assert history(member) == [(agreement(server)[1], True)]


def test_a_new_version_outdates_the_signature_and_both_stay_on_record(server, member):
    type_id, old = agreement(server)
    member.client.mutate("confidentialityAgree", version=old)
    add_version(server, type_id, "I also lock my screen.")
    assert history(member) == [(old, False)]
    errors = refused(server, "confidentialityAgree", member.client, version=old)
    assert errors == ["OUTDATED version"]
    member.client.mutate("confidentialityAgree", version=old + 1)
    assert history(member) == [(old + 1, True), (old, False)]


def test_a_withdrawn_agreement_is_not_current(server, member):
    type_id, version = agreement(server)
    member.client.mutate("confidentialityAgree")
    member.client.mutate("consentWithdraw", consentTypeId=type_id)
    assert history(member) == [(version, False)]


def test_not_even_an_admin_agrees_for_somebody_else(server, bystander):
    assert is_forbidden(server, server["admin"], "confidentialityAgree", userId=bystander.id)


def test_a_colleague_s_consent_as_a_participant_is_not_in_their_history(server, member):
    text = "{ informedConsentType { currentDocument { id } } }"
    document = member.client.query(text)["informedConsentType"]["currentDocument"]["id"]
    member.client.mutate("consentSign", documentIds=[document])
    assert history(member) == []


def test_a_deleted_agreement_cannot_be_signed_and_its_signatures_are_not_current(demo):
    member = Member(demo, demo.user_id("north-member"), "north-member")
    assert history(member) == [(1, True)]
    demo["admin"].mutate("consentTypeDelete", id=agreement(demo)[0])
    assert history(member) == [(1, False)]
    assert refused(demo, "confidentialityAgree", member.client) == ["NOT_FOUND"]
