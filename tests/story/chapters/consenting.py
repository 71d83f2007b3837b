"""Wren signs documents, one by one and as a bundle, and at last withdraws."""

from tests.story.chapters.setting_up import FORM, TERMS
from tests.story.steps import column, refusal, run

SECOND_FORM = "The hearing study may keep my answers for ten years, and analyse them."
SECOND_TERMS = "Use your own account, and tell us if somebody else has."
SIGNED = {"status": "ACTIVE", "language": "en"}


def _documents(client, **options):
    listed = run(client, "MyConsentDocuments", **options)["consentDocuments"]["nodes"]
    return [(each["id"], each["consentType"]["title"], each["myConsent"]) for each in listed]


def _publish(story, kind, content, comment):
    text = {"content": content, "updateComment": comment}
    return run(story.admin, "CreateConsentDocument", consentTypeId=kind, **text)["id"]


def _bundle(story, **which):
    documents = run(story.wren, "MyConsentBundle", **which)["documents"]
    return [(each["content"], each["myConsent"]) for each in documents]


def the_participant_signs_the_form(story):
    unsigned = (story.form, "Joining the study", None)
    assert _documents(story.wren) == [unsigned]
    assert _documents(story.wren, includeSigned=True) == [
        (story.terms, "House rules", SIGNED),
        unsigned,
    ]
    form = run(story.wren, "ConsentDocument", id=story.form)
    assert form["content"] == FORM

    run(story.wren, "SignConsents", documentIds=[story.form], contentHashes=[form["contentSha256"]])

    assert run(story.wren, "MyConsentToType", id=story.form_type) == {
        "currentDocument": {"content": FORM, "updateComment": None, "myConsent": SIGNED}
    }
    assert _documents(story.wren) == []


def a_new_version_needs_a_new_signature(story):
    first = story.form

    story.form = _publish(story, story.form_type, SECOND_FORM, "Says for how long")

    assert _documents(story.wren) == [(story.form, "Joining the study", None)]
    assert run(story.wren, "MyConsentToDocument", id=story.form) == {
        "content": SECOND_FORM,
        "updateComment": "Says for how long",
        "myConsent": None,
    }
    assert refusal(story.server, story.otto, "SignConsents", documentIds=[first]) == [
        "OUTDATED documentIds.0"
    ]


def the_admin_bundles_the_documents(story):
    kinds = [story.terms_type, story.form_type]

    bundle = run(story.admin, "CreateConsentBundle", name="welcome", consentTypeIds=kinds)

    assert run(story.visitor, "ConsentBundles")["nodes"] == [
        bundle | {"consentTypes": [{"name": "house-rules"}, {"name": "study"}]}
    ]
    for which in ({"id": bundle["id"]}, {"name": "welcome"}):
        documents = run(story.visitor, "ConsentBundle", **which)["documents"]
        assert column(documents, "id") == [story.terms, story.form]
        assert documents[0]["consentType"] == {
            "name": "house-rules",
            "title": "House rules",
            "type": "page",
        }
        assert _bundle(story, **which) == [(TERMS, SIGNED), (SECOND_FORM, None)]


def the_participant_signs_the_bundle(story):
    story.terms = _publish(story, story.terms_type, SECOND_TERMS, "Asks for reports")
    assert _bundle(story, name="welcome") == [(SECOND_TERMS, None), (SECOND_FORM, None)]

    run(story.wren, "SignConsents", documentIds=[story.form, story.terms])

    assert _bundle(story, name="welcome") == [(SECOND_TERMS, SIGNED), (SECOND_FORM, SIGNED)]
    copies = run(story.wren, "MyConsents")["consents"]["nodes"]
    assert [(each["content"], each["endReason"]) for each in copies] == [
        (SECOND_TERMS, None),
        (SECOND_FORM, None),
        (FORM, "SUPERSEDED"),
        (TERMS, "SUPERSEDED"),
    ]


def the_participant_withdraws(story):
    run(story.admin, "UpdateConsentType", id=story.form_type, isInformedConsent=True)
    assert run(story.admin, "Responses")["totalCount"] == 3

    ended = run(story.wren, "WithdrawConsent", consentTypeId=story.form_type)

    assert (ended["status"], ended["endReason"]) == ("INACTIVE", "WITHDRAWN")
    ottos = run(story.otto, "Responses")
    assert ottos["totalCount"] == 1
    assert run(story.admin, "Responses") == ottos
    assert run(story.wren, "Responses")["totalCount"] == 2
