"""Consents: asked for, signed, withdrawn, revoked and re-enacted."""

from tests.harness.partner import form_of
from tests.trust.model import INFORMED, SAMPLES, Caller, Consent, Link, is_open_to_partner


def _any_type(walk):
    return walk.random.choice((INFORMED, INFORMED, SAMPLES))


def _draft(walk, person, type, id):
    if (draft := person.consent(type, "draft")) is None:
        person.consents.append(draft := Consent(id, type))
        walk.mark(person, "consent", draft, id)
    walk.expect(draft.id == id, f"{person.label} has two open requests of one type.")
    return draft


def note_signature(walk, person, type, id):
    """Call it only for an act of the person's own."""
    active = person.consent(type, "active")
    if active is None or active.id != id:
        signed = _draft(walk, person, type, id)
        signed.state = "active"
        person.consents.sort(key=lambda x: x is signed)
        if active:
            active.state = "superseded"


def _note_withdrawal(person, type):
    person.last_signed(type).state = "withdrawn"


def sign(walk):
    caller = walk.caller(lambda x: x.holder and x.person.site, lambda x: x.person and not x.is_own)
    person, type = caller.person, _any_type(walk)
    step = "sign", caller, person, "consentSign", "consents { id }"
    if made := walk.mutate(*step, may=caller.holder, documentIds=[walk.ids[type, "document"]]):
        note_signature(walk, person, type, made["consents"][0]["id"])


def withdraw(walk):
    type = _any_type(walk)
    caller = walk.caller(lambda x: x.person and x.person.last_signed(type))
    may = caller.holder and caller.holder.last_signed(type)
    step = "withdraw", caller, caller.person, "consentWithdraw"
    if walk.mutate(*step, may=may, consentTypeId=walk.ids[type]):
        _note_withdrawal(caller.holder, type)


def _capture(walk, what, caller, person, *, may, must=None, **named):
    type = _any_type(walk)
    walk.read_mail()
    reply = caller.client.attempt(
        "consentCapture", "consent { id }", input={"consentType": type, **named}
    )
    consent, link = ((reply.data or {}).get("consentCapture") or {}).get("consent"), None
    if walk.judge(what, caller, person, bool(consent), may=may, must=must, reply=reply.body):
        [link] = (x for x in walk.read_mail()[1] if x.page == "consent")
        link.consent = _draft(walk, person, type, consent["id"])
        link.consent.asked_by |= {caller.partner} - {None}
    # Only now, since asking opens another partner's draft to this one.
    walk.check(caller, reply.http)
    return link


def _open_soon(walk, link):
    if link and walk.random.random() < 0.7:
        _open_link(walk, link, is_fresh=True)


def _described(walk, partner, link):
    return {
        "identifier": {"system": walk.systems[partner], "value": link.number},
        "telecom": [{"system": "EMAIL", "value": link.contact.text}],
    }


def capture_new_patient(walk):
    partner = walk.random.choice([*walk.systems])
    caller = walk.caller(lambda x: x.partner == partner, lambda x: x.partner)
    if caller.is_admin:
        return
    person = walk.new_person("patient", is_untouched=True)
    known = Link(walk.mark(person, "partner's", partner))
    known.contact = walk.new_address(person, chosen_by=partner)
    person.links[partner] = known
    patient = _described(walk, partner, known) | {"familyName": person.last_name}
    may = caller.partner == partner
    if link := _capture(walk, "capture a new patient", caller, person, may=may, patient=patient):
        [row] = walk.server.sql(
            """SELECT user_id::text, links.id::text AS link, e.id::text, study_id AS "studyId"
               FROM links JOIN enrollments e USING (user_id) WHERE external_id = $1""",
            known.number,
        )
        walk.add(person, row["user_id"])
        walk.note_enrollment(person, row, partner.split()[0])
        known.id = row["link"]
        _open_soon(walk, link)


def capture_known_patient(walk):
    """For somebody who has an account, the partner offers a mailbox of its own."""
    if person := walk.target(lambda x: x.links):
        partner, known = walk.random.choice([*person.links.items()])
        caller = walk.caller(lambda x: x.partner == partner, lambda x: x.partner)
        if caller.is_admin:
            return
        has_account = bool(person.username or person.address)
        if caller.partner == partner and known.contact is None:
            known.contact = walk.new_address(
                person, reaches_holder=not has_account, chosen_by=partner
            )
        named = {"system": walk.systems[partner], "value": known.number}
        patient = _described(walk, partner, known) if known.contact else {"identifier": named}
        is_reached = not has_account or bool(person.address and person.address.is_own)
        step = walk, "capture a known patient", caller, person
        may = caller.partner == partner
        _open_soon(walk, _capture(*step, may=may, must=is_reached, patient=patient))


def capture_participant(walk):
    person = walk.target(lambda x: x.site)
    caller = walk.caller(lambda x: x.manages(person.site), lambda x: x.partner)
    may = caller.manages(person.site) or caller.partner in person.links
    must = bool(person.address and person.address.is_own)
    step = walk, "capture a participant", caller, person
    _open_soon(walk, _capture(*step, may=may, must=must, participantId=person.participant_id))


def _open_link(walk, link, *, is_fresh):
    """Whoever reads the mailbox accepts a draft, and else may withdraw."""
    address, person, consent = link.address, link.address.person, link.consent
    if person.address:
        is_current = address is person.address and address.is_own and address.is_confirmed
    else:
        is_current = address in [x.contact for x in person.links.values()]
    may = address.reaches_holder and is_current and not person.is_erased
    http = walk.anonymous.client.http
    page = http.get(f"/consent/{link.token}")
    step = "open a consent link", walk.anonymous, person, page.is_success
    if walk.judge(*step, may=may, must=is_fresh, reply=page.text):
        walk.search(Caller(None, person, is_own=True), page.text, only_of=person)
        if consent.state == "draft":
            http.post(page.url, data=form_of(page) | {"action": "accept"})
            note_signature(walk, person, consent.type, consent.id)
        elif person.consent(consent.type, "active"):
            http.post(page.url, data=form_of(page) | {"action": "withdraw"})
            _note_withdrawal(person, consent.type)


def open_old_link(walk):
    if links := [x for x in walk.mailed_links if x.consent]:
        _open_link(walk, walk.random.choice(links), is_fresh=False)


def _change(walk, verb, state, may_undo):
    """Through GraphQL or FHIR, on a consent in that state, or now and then in any."""
    is_any = walk.random.random() < 0.2
    person = walk.target(lambda x: any(is_any or y.state == state for y in x.consents))
    if person is None:
        return None
    consent = walk.random.choice([x for x in person.consents if is_any or x.state == state])

    def reaches(caller):
        return caller.manages(person.site) or is_open_to_partner(caller, person, consent)

    caller = walk.caller(lambda x: x.partner in person.links, reaches)
    may = reaches(caller) and consent.state == state and may_undo(caller, person, consent)
    step = f"{verb} a consent", caller, person
    if walk.random.random() < 0.5:
        is_done = walk.mutate(*step, f"consent{verb.title()}", may=may, id=consent.id)
    else:
        reply = caller.client.http.post(f"/fhir/Consent/{consent.id}/${verb}")
        is_done = walk.judge(*step, reply.is_success, may=may, reply=reply.text)
        walk.check(caller, reply)
    return (caller, consent) if is_done else None


def revoke(walk):
    if done := _change(walk, "revoke", "active", lambda *_: True):
        caller, consent = done
        consent.state, consent.revoked_by = "revoked", caller.partner


def reenact(walk):
    def may_undo(caller, person, consent):
        is_theirs = caller.partner in (None, consent.revoked_by)
        return is_theirs and consent is person.last_signed(consent.type)

    if done := _change(walk, "reenact", "revoked", may_undo):
        done[1].state = "active"


def link_to_partner(walk):
    partner = walk.random.choice([*walk.systems])
    if person := walk.target(lambda x: x.site and partner not in x.links):
        caller = walk.caller(lambda x: x.is_admin, lambda x: x.partner)
        number = walk.mark(person, "partner's", partner)
        wanted = {"system": walk.systems[partner], "externalId": number, "isPartner": True}
        step = "link", caller, person, "linkSet", "link { id }"
        if made := walk.mutate(*step, may=caller.is_admin, userId=person.id, input=wanted):
            person.links[partner] = Link(number, made["link"]["id"])


def unlink(walk):
    if person := walk.target(lambda x: x.links):
        partner, known = walk.random.choice([*person.links.items()])
        caller = walk.caller(lambda x: x.is_admin, lambda x: x.partner)
        if walk.mutate("unlink", caller, person, "linkDelete", may=caller.is_admin, id=known.id):
            del person.links[partner]
