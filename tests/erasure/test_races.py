from functools import partial

import pytest

from tests.accounts.steps import outcome
from tests.consent.forms import add_form
from tests.consent.test_races import overlap
from tests.erasure.searching import places_holding
from tests.harness.partner import Partner, patient

OPEN_CONSENTS = "SELECT 1 FROM consents WHERE user_id = $1 AND status IN ('draft', 'active')"


def erasing(person):
    return partial(outcome, person.server["admin"], "participantErase", id=person.id)


def writes(person):
    """Each adds to what is held about them."""
    server, own = person.server, partial(partial, outcome, person.client)
    link = {"userId": person.user_id, "input": {"system": "hr", "externalId": person.mark}}
    return [
        own("answersSubmit", input=person.submission(f"{person.mark}stead")),
        own("consentSign", documentIds=[add_form(server).id]),
        own("profileUpdate", input={"firstName": person.mark}),
        partial(outcome, server["admin"], "linkSet", **link),
    ]


@pytest.mark.parametrize("is_erasure_first", [True, False])
def test_writes_that_meet_an_erasure_leave_nothing_behind(server, person, is_erasure_first):
    if is_erasure_first:
        outcomes = overlap(server, erasing(person), *writes(person))
        assert outcomes == ["OK", *["UNAUTHENTICATED"] * 3, "NOT_FOUND"]
    else:
        assert overlap(server, writes(person)[0], erasing(person)) == ["OK", "OK"]

    assert places_holding(server, person.mark) == set()
    assert server.sql(OPEN_CONSENTS, person.user_id) == []


def test_of_two_erasures_of_one_person_the_second_finds_nobody(server, person):
    assert overlap(server, erasing(person), erasing(person)) == ["OK", "NOT_FOUND"]


def test_a_patient_who_is_sent_again_during_their_erasure_is_a_new_participant(server, person):
    number = person.become_a_patient()
    capture = partial(Partner(server).capture, patient(number))

    erased, captured = overlap(server, erasing(person), capture)

    assert (erased, captured.is_success) == ("OK", True)
    [link] = server.sql("SELECT user_id::text FROM links WHERE external_id = $1", number)
    assert link["user_id"] != person.user_id
    assert server.sql(OPEN_CONSENTS, person.user_id) == []
