"""The main job, from a registry that holds nothing but its first admin."""

RESPONSES = """{
  responses { totalCount nodes { participant { user { username } } answers { key boolValue } } }
}"""


def test_a_coordinator_reads_answers_until_the_participant_withdraws(empty):
    admin = empty["admin"]
    site = {"code": "east", "name": "East Clinic", "enrolls": True, "isDefaultSite": True}
    admin.mutate("institutionCreate", input=site)
    empty.add_user("coordinator", "REGISTRY coordinator east")
    form = {"name": "study", "title": "The study", "isInformedConsent": True}
    type_id = admin.mutate("consentTypeCreate", "consentType { id }", input=form)["consentType"][
        "id"
    ]
    document = admin.mutate(
        "consentDocumentCreate",
        "consentDocument { id }",
        input={"consentTypeId": type_id, "content": "I agree to take part."},
    )["consentDocument"]
    item = {"key": "naps", "required": True, "question": {"type": "BOOL", "text": "Do you nap?"}}
    survey = admin.mutate("surveyCreate", "survey { id }", input={"name": "Sleep", "items": [item]})
    submission = {
        "surveyId": survey["survey"]["id"],
        "answers": [{"key": "naps", "boolValue": True}],
    }

    participant = empty.register("mira")
    assert participant.user_errors("answersSubmit", input=submission) == [
        "CONSENT_REQUIRED input.surveyId"
    ]
    participant.mutate("consentSign", documentIds=[document["id"]])
    participant.mutate("answersSubmit", input=submission)

    answered = {
        "totalCount": 1,
        "nodes": [
            {
                "participant": {"user": {"username": "mira"}},
                "answers": [{"key": "naps", "boolValue": True}],
            }
        ],
    }
    assert empty["coordinator"].query(RESPONSES)["responses"] == answered

    participant.mutate("consentWithdraw", consentTypeId=type_id)

    for reader in ("coordinator", "admin"):
        assert empty[reader].query(RESPONSES)["responses"] == {"totalCount": 0, "nodes": []}
    assert participant.query(RESPONSES)["responses"] == answered
