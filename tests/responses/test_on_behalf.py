"""Saves whose actor is not their subject."""

import json
from functools import partial
from uuid import uuid4

import pytest

from cohortgate.core.errors import Rejected
from tests.accounts.steps import at_once
from tests.consent.forms import add_form
from tests.erasure.searching import places_holding
from tests.erasure.test_own_copy import copy_of
from tests.responses.answering import Form
from tests.responses.revisions import enter, lifetimes_of, revisions_of
from tests.surveys.building import TEXT, create_survey, item

ONCE, TWICE = {"wakes": "Once"}, {"wakes": "Twice"}
WAKES = {"key": "wakes", "textValue": "Once"}


def participant(server, **members):
    server.register(name := f"p{uuid4().hex[:12]}", **members)
    return name


@pytest.fixture
def survey(server):
    question = TEXT | {"translations": [{"language": "es", "text": "¿Cuándo despierta?"}]}
    return create_survey(server["admin"], item("wakes", question), item("note", TEXT))


@pytest.fixture
def subject(server):
    return participant(server)


def refused(server, *arguments, **members):
    with server.unchanged(), pytest.raises(Rejected) as refusal:
        enter(server, *arguments, **members)
    return [f"{error.code.name} {error.path[-1]}" for error in refusal.value.errors]


def test_the_response_is_the_subjects_and_the_revision_and_audit_entry_name_the_actor(
    server, survey, subject
):
    form = Form(server, subject, survey)
    id = form.save(WAKES)["id"]

    assert enter(server, "admin", subject, survey["id"], TWICE, "A slip of the pen") == id

    assert form.answers() == [WAKES | {"textValue": "Twice"}]
    assert revisions_of(server.settings.direct_url, id) == [
        (1, subject, "participant", None),
        (2, "admin", "interview", "A slip of the pen"),
    ]
    audited = """SELECT actor_id::text, subject_ids::text[] FROM audit_entries
        WHERE action = 'response.save' AND object_ids = ARRAY[$1] ORDER BY occurred_at"""
    assert server.sql(audited, id) == [
        {"actor_id": server.user_id(actor), "subject_ids": [server.user_id(subject)]}
        for actor in (subject, "admin")
    ]
    assert places_holding(server, "A slip of the pen") == {"revisions"}


def test_the_subjects_consent_counts_and_not_the_actors(server, subject):
    consent = add_form(server)
    survey = create_survey(server["admin"], item("wakes", TEXT), consentTypeIds=[consent.type_id])
    server[subject].mutate("consentSign", documentIds=[consent.id])

    assert refused(server, subject, "mira", survey["id"], ONCE) == ["CONSENT_REQUIRED survey_id"]
    assert enter(server, "mira", subject, survey["id"], ONCE)


def test_a_subject_who_is_not_enrolled_a_blank_reason_and_the_actors_response_are_refused(
    server, survey, subject
):
    miras = Form(server, "mira", survey).save(WAKES)["id"]
    mira = partial(refused, server, "mira")

    assert mira("admin", survey["id"], ONCE) == ["NOT_FOUND participant_id"]
    assert mira(subject, survey["id"], ONCE, " ") == ["REQUIRED reason"]
    assert mira(subject, survey["id"], ONCE, response_id=miras) == ["NOT_FOUND response_id"]


def test_actors_at_the_same_moment_wait_for_the_subjects_lock(server, survey, subject):
    saves = [
        partial(enter, server, actor, subject, survey["id"], {"wakes": f"{actor} {n}"})
        for actor in ("admin", "mira", subject)
        for n in range(2)
    ]

    [id] = set(at_once(saves))

    superseded = [("wakes", n, n + 1) for n in range(1, 6)]
    assert lifetimes_of(server.settings.direct_url, id) == [*superseded, ("wakes", 6, None)]


def test_an_idempotency_key_belongs_to_one_actor_and_one_subject(server, survey, subject):
    id = Form(server, subject, survey).save(WAKES, idempotencyKey="k")["id"]
    keyed = partial(enter, server, idempotency_key="k")

    assert keyed("admin", subject, survey["id"], TWICE, "Misread") == id
    with server.unchanged():
        assert keyed("admin", subject, survey["id"], TWICE, "Misread") == id
    other_reason = refused(server, "admin", subject, survey["id"], TWICE, "No", idempotency_key="k")
    assert other_reason == ["CONFLICT idempotency_key"]
    assert keyed("admin", participant(server), survey["id"], TWICE, "Misread") != id
    assert len(revisions_of(server.settings.direct_url, id)) == 2


def test_answers_are_in_the_subjects_language_unless_one_is_named(server, survey):
    spanish, english = participant(server, language="es"), participant(server, language="en")

    def language(actor, subject, texts, **members):
        enter(server, actor, subject, survey["id"], texts, **members)
        return Form(server, subject, survey).answers("language")

    assert language(english, spanish, ONCE) == [{"language": "es"}]
    assert language(spanish, english, ONCE) == [{"language": "en"}]
    assert language(spanish, english, ONCE, language="es") == [{"language": "es"}]


def test_an_answer_that_the_actor_only_sends_again_stays_the_subjects(server, survey, subject):
    id = Form(server, subject, survey).save(WAKES, language="es")["id"]

    enter(server, "admin", subject, survey["id"], ONCE | {"note": "By phone"})

    assert lifetimes_of(server.settings.direct_url, id) == [("note", 2, None), ("wakes", 1, None)]


def test_the_subjects_copy_has_the_revisions_but_not_the_actor(server, survey, subject):
    id = enter(server, "mira", subject, survey["id"], ONCE, "Told by phone")

    text = copy_of(server, server[subject])["data.json"].decode()

    [revision], [answer] = (json.loads(text)[name] for name in ("revisions", "answers"))
    assert revision == {
        "response_id": id,
        "number": 1,
        "source": "interview",
        "reason": "Told by phone",
        "created_at": answer["answered_at"],
    }
    assert (answer["revision"], answer["superseded_in"]) == (1, None)
    assert server.user_id("mira") not in text
    assert b"Told by phone" not in copy_of(server, server["mira"])["data.json"]


def test_revisions_outlive_their_actor_and_are_erased_with_their_subject(server, survey, subject):
    actor, reason, key = participant(server), f"Said by {uuid4()}", str(uuid4())
    actor_id = server.user_id(actor)
    id = enter(server, actor, subject, survey["id"], ONCE, reason, idempotency_key=key)
    stored = "SELECT actor_id::text, reason FROM revisions WHERE response_id = $1"

    server["admin"].mutate("participantErase", id=server.participant_id(actor))
    assert server.sql(stored, id) == [{"actor_id": actor_id, "reason": reason}]

    server["admin"].mutate("participantErase", id=server.participant_id(subject))
    assert (server.sql(stored, id), places_holding(server, reason, key)) == ([], set())
