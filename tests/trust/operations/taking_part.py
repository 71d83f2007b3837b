"""Becoming a participant, answering, and ceasing to be one."""

from tests.harness.postgres import PASSWORD
from tests.trust.model import INFORMED, NEEDS, SAMPLES, SITES, Password, Response
from tests.trust.operations.consenting import note_signature
from tests.trust.operations.credentials import follow_soon, shut_others_out

_PARTICIPANT = "participant { id studyId }"
_CONSENTS = "consents { nodes { id consentType { name } } }"


def _account(walk, person):
    person.username = walk.mark(person, "username")
    return {"username": person.username, "email": person.address.text, "lastName": person.last_name}


def register(walk):
    """Some mistype their address, and some ask for a username that is taken."""
    random, site = walk.random, walk.random.choice(SITES)
    person = walk.new_person("participant", password=Password(PASSWORD, is_own=True))
    is_right = random.random() < 0.7
    person.address = walk.new_address(person, reaches_holder=is_right, is_own=is_right)
    types = [x for x in (INFORMED, SAMPLES) if random.random() < 0.8]
    wanted = _account(walk, person) | {"password": PASSWORD, "siteId": walk.ids[site]}
    wanted["consentDocumentIds"] = [walk.ids[x, "document"] for x in types]
    if is_taken := random.random() < 0.25:
        wanted["username"] = walk.people[0].username
    selection = f"token user {{ id {_PARTICIPANT} {_CONSENTS} }}"
    step = "register", walk.anonymous, person, "participantRegister", selection
    if made := walk.mutate(*step, may=not is_taken, input=wanted):
        user = made["user"]
        walk.add(person, user["id"])
        walk.note_enrollment(person, user["participant"], site)
        caller = walk.note_sign_in(person, made["token"])
        signed = {x["consentType"]["name"]: x["id"] for x in user["consents"]["nodes"]}
        for type in types:
            note_signature(walk, person, type, signed[type])
        follow_soon(walk)
        for survey in NEEDS:
            _submit(walk, caller, survey)


def create(walk):
    site = walk.random.choice(SITES)
    caller = walk.caller(lambda x: x.manages(site))
    person = walk.new_person("created", is_untouched=True)
    person.address = walk.new_address(person, is_own=True, is_confirmed=True)
    wanted = _account(walk, person) | {"siteId": walk.ids[site]}
    step = "create", caller, person, "participantCreate", "participant { id studyId user { id } }"
    if made := walk.mutate(*step, may=caller.manages(site), input=wanted):
        walk.add(person, made["participant"]["user"]["id"])
        walk.note_enrollment(person, made["participant"], site)
        follow_soon(walk)


def _enroll(walk, what, person):
    site = walk.random.choice(SITES)
    caller = walk.caller(lambda x: x.manages(site))
    may = caller.manages(site) and caller.person is not person and not person.is_erased
    may &= person.is_or_was_staff or person.site is None
    step = what, caller, person, "participantEnroll", f"isInvited {_PARTICIPANT}"
    return walk.mutate(*step, may=may, userId=person.id, siteId=walk.ids[site]), site


def enroll(walk):
    person = walk.target(lambda x: not x.is_or_was_staff and x.site is None)
    person = person or walk.target(lambda x: not x.is_or_was_staff)
    made, site = _enroll(walk, "enroll", person)
    if made:
        walk.note_enrollment(person, made["participant"], site)
        shut_others_out(walk, person)


def invite(walk):
    made, _ = _enroll(walk, "invite", walk.target(lambda x: x.is_or_was_staff))
    if made:
        is_same_for_all = made["isInvited"] and made["participant"] is None
        walk.expect(is_same_for_all, "Staff were enrolled, or the reply told who takes part.")


def join(walk):
    caller = walk.caller(lambda x: x.account and x.account.site is None)
    person, site = caller.holder, walk.random.choice(SITES)
    step = "join", caller, person, "participantJoin", _PARTICIPANT
    if made := walk.mutate(*step, may=person and person.site is None, siteId=walk.ids[site]):
        walk.note_enrollment(person, made["participant"], site)


def unenroll(walk):
    wants_unused = walk.random.random() < 0.7
    person = walk.target(lambda x: x.site and x.has_data != wants_unused)
    person = person or walk.target(lambda x: x.site)
    caller = walk.caller(lambda x: x.manages(person.site))
    may = caller.manages(person.site) and not person.has_data
    step = "unenroll", caller, person, "participantUnenroll"
    if walk.mutate(*step, may=may, id=person.participant_id):
        person.site = None


def transfer(walk):
    person = walk.target(lambda x: x.site)
    site = next(x for x in SITES if x != person.site)
    caller = walk.caller(lambda x: x.is_admin, lambda x: x.manages(site))
    step = "transfer", caller, person, "participantTransfer"
    if walk.mutate(*step, may=caller.is_admin, id=person.participant_id, siteId=walk.ids[site]):
        person.site = site


def erase(walk):
    person = walk.target(lambda x: x.site)
    caller = walk.caller(lambda x: x.is_admin, lambda x: x.manages(person.site))
    may = caller.is_admin and caller.person is not person
    if walk.mutate("erase", caller, person, "participantErase", may=may, id=person.participant_id):
        walk.end_sign_ins(person)
        person.is_erased, person.site = True, None
        for held in (person.privileges, person.memberships, person.links, person.responses):
            held.clear()
        for consent in person.consents:
            consent.state = "erased"


def _submit(walk, caller, survey):
    person = caller.person
    plain = walk.mark(person, "answer", survey) if person else "none"
    identifying = walk.mark(person, "identifying answer", survey) if person else "none"
    answers = [
        {"key": "plain", "textValue": plain},
        {"key": "identifying", "textValue": identifying},
    ]
    may = caller.holder and person.site and person.has_signed_for(survey)
    step = f"answer {survey}", caller, person, "answersSubmit", "response { id }"
    if made := walk.mutate(
        *step, may=may, input={"surveyId": walk.ids[survey], "answers": answers}
    ):
        id = walk.mark(person, "answer", survey, made["response"]["id"])
        person.responses[survey] = Response(id, plain, identifying)


def answer(walk):
    _submit(walk, walk.caller(lambda x: x.person and x.person.site), walk.random.choice([*NEEDS]))
