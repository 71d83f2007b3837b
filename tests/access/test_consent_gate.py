"""Answers are given, and read by others, only under the consents that their survey needs."""

import pytest

from tests.access.case import mutation_text
from tests.access.world import NAPS

READERS = ("admin", "coordinator-here", "doctor-everywhere", "researcher-here")
SITE_STAFF = READERS[:-1]
CONSENT_REQUIRED = "CONSENT_REQUIRED input.surveyId"
EVERY_PATH = """{
  response(id: $id) { id }
  responses(filter: {participantId: $subject}) { totalCount nodes { id } }
  participant(id: $subject) { responses { totalCount nodes { id } } }
}"""


def can_read(world, caller, response):
    """Every path must agree."""
    reply = world.send(caller, EVERY_PATH, id=response)
    assert reply.errors == []
    listed, participant = reply.data["responses"], reply.data["participant"]
    assert listed["totalCount"] == len(listed["nodes"])
    assert listed == (participant["responses"] if participant else {"totalCount": 0, "nodes": []})
    assert ({"id": response} in listed["nodes"]) == (reply.data["response"] is not None)
    return reply.data["response"] is not None


def readers(world, response):
    assert can_read(world, "subject", response)
    return tuple(caller for caller in READERS if can_read(world, caller, response))


def survey_needing(world, *types, **members):
    ids = [world.ids[f"{name}_type"] for name in types]
    return world.create("survey", name="Extra", items=[NAPS], consentTypeIds=ids, **members)


def sign(world, name):
    world["subject"].mutate("consentSign", documentIds=[world.ids[f"{name}_document"]])


def refused(world, caller, name, **arguments):
    with world.server.unchanged():
        return world[caller].user_errors(name, **arguments)


def answering_errors(world, survey):
    submission = {"surveyId": survey, "answers": [{"key": "naps", "boolValue": False}]}
    return refused(world, "subject", "answersSubmit", input=submission)


def needs(world, survey):
    found = world.read("admin", "{ survey(id: $id) { consentTypes { name } } }", id=survey)
    return [each["name"] for each in found["consentTypes"]]


def forget_all_responses(world):
    world.server.sql("TRUNCATE responses CASCADE")


def test_a_withdrawal_closes_the_answers_to_all_others_until_a_new_signature(world):
    response = world.ids["subject_response"]
    profile = "{ participant(id: $subject) { user { profileResponse { id } } } }"
    assert readers(world, response) == READERS

    world.withdraw("subject")

    assert readers(world, response) == ()
    assert world.read("admin", profile) == {"user": {"profileResponse": None}}
    assert world.read("subject", profile)["user"]["profileResponse"] is not None
    assert world.read("admin", "{ responses { totalCount } }") == {"totalCount": 4}
    assert answering_errors(world, world.ids["survey"]) == [CONSENT_REQUIRED]
    change = {"answers": [{"key": "street", "textValue": "Mews"}]}
    assert refused(world, "subject", "profileUpdate", input=change) == [
        "CONSENT_REQUIRED input.answers"
    ]

    sign(world, "informed")

    assert readers(world, response) == READERS


def test_after_a_withdrawal_the_site_still_sees_who_it_is_and_researchers_do_not(world):
    world.withdraw("subject")
    record = "{ participant(id: $subject) { user { lastName } consents { nodes { endReason } } } }"

    for caller in ("admin", "coordinator-here", "doctor-here"):
        assert world.read(caller, record) == {
            "user": {"lastName": "Quillfeather"},
            "consents": {"nodes": [{"endReason": "WITHDRAWN"}]},
        }
    assert world.read("researcher-here", "{ participant(id: $subject) { id } }") is None
    assert world.read("researcher-here", "{ participants { totalCount nodes { id } } }") == {
        "totalCount": 1,
        "nodes": [{"id": world.ids["neighbour"]}],
    }


def test_researchers_see_somebody_who_never_signed_only_while_no_type_is_marked(world):
    world["admin"].mutate("participantEnroll", userId=world.ids["newcomer"])
    count = "{ participants { totalCount } }"
    assert world.read("researcher-here", count) == {"totalCount": 2}

    forget_all_responses(world)
    world["admin"].mutate(
        "consentTypeUpdate", id=world.ids["informed_type"], isInformedConsent=False
    )

    assert world.read("researcher-here", count) == {"totalCount": 3}
    assert needs(world, world.ids["survey"]) == []


def test_a_staff_member_who_takes_part_reads_their_own_answers_after_withdrawing(world):
    world.withdraw("subject")
    world.withdraw("neighbour")
    privilege = {"scope": "REGISTRY", "role": "doctor", "targetId": world.ids["north"]}
    world["admin"].mutate("privilegeGrant", userId=world.ids["subject_user"], input=privilege)

    both = world.server.client(world.server.token("subject"))

    found = both.query("{ responses { nodes { participant { id } } } }")["responses"]
    assert found["nodes"] == [{"participant": {"id": world.ids["subject"]}}] * 2


def test_a_survey_with_its_own_list_needs_each_type_on_it(world):
    survey = survey_needing(world, "informed", "samples")
    world.withdraw("subject")
    assert answering_errors(world, survey) == [CONSENT_REQUIRED] * 2
    sign(world, "informed")
    assert answering_errors(world, survey) == [CONSENT_REQUIRED]
    sign(world, "samples")
    response = world.answer("subject", survey)
    assert readers(world, response) == READERS

    world.withdraw("subject", "samples_type")

    assert readers(world, response) == ()
    assert readers(world, world.ids["subject_response"]) == READERS


def end_informed_consent(world, how):
    consent = world.ids["subject_consent"]
    if "expired" in how:
        world.server.sql("UPDATE consents SET expires_at = now() WHERE id = $1", consent)
    if "revoked" in how:
        world["coordinator-here"].mutate("consentRevoke", id=consent)
    if "withdrawn" in how:
        world.withdraw("subject")


@pytest.mark.parametrize("how", ["withdrawn", "revoked", "expired and withdrawn"])
def test_taking_the_informed_consent_back_hides_all_but_the_surveys_with_an_empty_list(world, how):
    sign(world, "samples")
    survey = survey_needing(world, "samples")
    gated, outside = (world.answer("subject", each) for each in (survey, survey_needing(world)))

    end_informed_consent(world, how)

    assert (readers(world, gated), readers(world, outside)) == ((), SITE_STAFF)
    summary = world.read("admin", "{ surveySummary(surveyId: $id) { responseCount } }", id=survey)
    assert summary == {"responseCount": 0}
    assert gated not in world.download("admin", "responsesExport(surveyId: $id)", id=survey).text
    errors = refused(world, "admin", "surveyUpdate", id=survey, consentTypeIds=[])
    assert errors == ["IN_USE consentTypeIds"]

    if how == "revoked":
        world["admin"].mutate("consentReenact", id=world.ids["subject_consent"])
    else:
        sign(world, "informed")

    assert readers(world, gated) == READERS


def test_a_list_of_its_own_needs_no_informed_consent_that_was_never_taken_back(world):
    survey = survey_needing(world, "samples")
    sign(world, "samples")
    response = world.answer("subject", survey)
    world.withdraw("subject")
    sign(world, "informed")
    ending = (
        "UPDATE consents SET expires_at = now() WHERE consent_type_id = $1 AND ended_at IS NULL"
    )
    world.server.sql(ending, world.ids["informed_type"])
    assert readers(world, response) == SITE_STAFF

    user_id = world.server.add_user("undecided")
    world["admin"].mutate("participantEnroll", userId=user_id)
    world["undecided"].mutate("consentSign", documentIds=[world.ids["samples_document"]])
    response = world.answer("undecided", survey)

    assert world.read("admin", "{ response(id: $id) { id } }", id=response) == {"id": response}


def test_a_new_text_stops_answering_and_hides_nothing(world):
    response, survey = world.ids["subject_response"], world.ids["survey"]
    text = world.create("consentDocument", consentTypeId=world.ids["informed_type"], content="New")

    assert answering_errors(world, survey) == [CONSENT_REQUIRED]
    assert readers(world, response) == READERS

    world["subject"].mutate("consentSign", documentIds=[text])
    assert world.answer("subject", survey) == response
    world.withdraw("subject")
    assert readers(world, response) == ()


def test_a_type_with_no_text_yet_keeps_everybody_from_answering(world):
    unwritten = world.create("consentType", name="unwritten", title="Unwritten")
    survey = world.create("survey", name="Early", items=[NAPS], consentTypeIds=[unwritten])

    assert answering_errors(world, survey) == [CONSENT_REQUIRED]


@pytest.mark.parametrize("types", [[], ["samples"], ["informed", "samples"]])
def test_a_new_version_inherits_the_list(world, types):
    new = world.replace("survey", survey_needing(world, *types), name="Next", items=[NAPS])

    assert needs(world, new) == types


def test_a_new_version_of_a_survey_with_no_list_follows_the_mark(world):
    forget_all_responses(world)
    new = world.replace("survey", world.ids["survey"], name="Next", items=[NAPS])
    assert needs(world, new) == ["informed"]

    world["admin"].mutate("consentTypeUpdate", id=world.ids["samples_type"], isInformedConsent=True)

    assert needs(world, new) == ["samples"]


def test_marking_a_type_puts_the_gate_before_answers_given_earlier(world):
    forget_all_responses(world)
    admin = world["admin"]
    admin.mutate("consentTypeUpdate", id=world.ids["informed_type"], isInformedConsent=False)
    world.withdraw("subject")
    response = world.answer("subject", world.ids["survey"])
    assert readers(world, response) == READERS

    admin.mutate("consentTypeUpdate", id=world.ids["samples_type"], isInformedConsent=True)

    assert readers(world, response) == ()


@pytest.mark.parametrize(
    ("call", "path"),
    [
        ("surveyUpdate(id: $survey, consentTypeIds: [])", "consentTypeIds"),
        ("surveyUpdate(id: $survey, consentTypeIds: [$samples_type])", "consentTypeIds"),
        ("consentTypeDelete(id: $informed_type)", "id"),
        ("consentTypeUpdate(id: $informed_type, isInformedConsent: false)", "isInformedConsent"),
        ("consentTypeUpdate(id: $samples_type, isInformedConsent: true)", "isInformedConsent"),
        (
            'consentTypeCreate(input: {name: "x", title: "X", isInformedConsent: true})',
            "input.isInformedConsent",
        ),
    ],
)
def test_the_informed_consent_cannot_be_taken_off_stored_answers(world, call, path):
    with world.server.unchanged():
        payload = world.read("admin", mutation_text(call))

    assert payload == {"userErrors": [{"code": "IN_USE", "path": path.split(".")}]}


def test_a_named_type_can_be_added_to_stored_answers_and_never_taken_off(world):
    survey, samples = survey_needing(world), world.ids["samples_type"]
    response = world.answer("subject", survey)

    world["admin"].mutate("surveyUpdate", id=survey, consentTypeIds=[samples])

    assert readers(world, response) == ()
    for others in (None, [], [world.ids["informed_type"]]):
        errors = refused(world, "admin", "surveyUpdate", id=survey, consentTypeIds=others)
        assert errors == ["IN_USE consentTypeIds"]
    assert refused(world, "admin", "consentTypeDelete", id=samples) == ["IN_USE id"]


@pytest.mark.parametrize("retire", ["replace", "delete"])
def test_retiring_a_survey_leaves_the_gate_on_its_answers(world, retire):
    sign(world, "samples")
    survey = survey_needing(world, "samples")
    response = world.answer("subject", survey)
    if retire == "replace":
        world.replace("survey", survey, name="Open", items=[NAPS], consentTypeIds=[])
    else:
        world["admin"].mutate("surveyDelete", id=survey)
    assert readers(world, response) == READERS

    world.withdraw("subject", "samples_type")

    assert refused(world, "admin", "surveyUpdate", id=survey, consentTypeIds=[]) == [
        "OUTDATED id" if retire == "replace" else "NOT_FOUND id"
    ]
    assert refused(world, "admin", "consentTypeDelete", id=world.ids["samples_type"]) == [
        "IN_USE id"
    ]
    assert readers(world, response) == ()


def test_the_mark_stays_where_it_alone_keeps_answers_from_researchers(world):
    forget_all_responses(world)
    world.answer("subject", survey_needing(world))

    assert refused(
        world, "admin", "consentTypeUpdate", id=world.ids["informed_type"], isInformedConsent=False
    ) == ["IN_USE isInformedConsent"]


def test_a_gate_that_covers_no_answers_can_be_taken_off(world):
    survey = survey_needing(world, "samples")

    world["admin"].mutate("surveyUpdate", id=survey, consentTypeIds=[])
    world["admin"].mutate("consentTypeDelete", id=world.ids["samples_type"])

    assert readers(world, world.answer("subject", survey)) == READERS
