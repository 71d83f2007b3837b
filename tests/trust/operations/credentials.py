"""Ways into an account, one's own or another's, and the links that are mailed for them."""

from tests.harness.partner import form_of
from tests.trust.model import ADMIN, SUPPORT, Password


def _new_password(walk, *, is_own):
    return Password(f"password {walk.new_word()}", is_own)


def _note_password(walk, person, password, *, keeping=None):
    person.old_passwords += filter(None, [person.password])
    person.password = password
    walk.end_sign_ins(person, but=keeping)


def shut_others_out(walk, person):
    """What a staff grant does, and enrolling an account."""
    is_kept = person.password is not None and person.password.is_own
    _note_password(walk, person, person.password if is_kept else None)


def _sign_in(walk, person, password):
    name = person.username or (person.address and person.address.text)
    may = password is person.password and not person.is_erased
    what = "sign in" if password.is_own else "sign in with what another set"
    step = what, walk.anonymous, person, "signIn", "token"
    if name and (made := walk.mutate(*step, may=may, username=name, password=password.text)):
        walk.note_sign_in(person, made["token"])


def sign_in(walk):
    """Those who were signed out come back."""
    signed_in = {x.account for x in walk.callers}
    person = walk.target(lambda x: x.password and x not in signed_in and not x.is_erased)
    person = person or walk.target(lambda x: x.password)
    _sign_in(walk, person, person.password)


def sign_in_with_old_password(walk):
    if person := walk.target(lambda x: x.old_passwords):
        _sign_in(walk, person, walk.random.choice(person.old_passwords))


def set_anothers_password(walk):
    person = walk.target()
    is_supports = person.is_or_was_staff and all(x[0] == "INSTITUTION" for x in person.privileges)

    def may(caller):
        return caller.holds(ADMIN) or (caller.holds(SUPPORT) and is_supports)

    caller = walk.caller(lambda x: x.runs_directory)
    if caller.person is person:
        return
    password = _new_password(walk, is_own=False)
    walk.read_mail()
    step = "set another's password", caller, person, "passwordUpdate"
    named = {"userId": person.id, "newPassword": password.text}
    if walk.mutate(*step, may=may(caller) and not person.is_erased, must=caller.is_own, **named):
        _note_password(walk, person, password)
        written_to, _ = walk.read_mail()
        walk.expect(person.address in [*written_to, None], f"{person.label} was not told.")
        _sign_in(walk, person, password)


def _caller_with_password(walk):
    """With the account's password, or now and then a wrong one."""
    caller = walk.caller(lambda x: x.account and x.is_own, lambda x: x.account)
    if caller.account in (None, walk.people[0]):
        return None
    is_right = walk.random.random() < 0.75
    return caller, is_right, caller.account.password.text if is_right else "a wrong guess"


def change_own_password(walk):
    if found := _caller_with_password(walk):
        caller, is_right, current = found
        person, password = caller.person, _new_password(walk, is_own=caller.is_own)
        step = "change one's password", caller, person, "passwordUpdate"
        named = {"userId": person.id, "newPassword": password.text, "currentPassword": current}
        if walk.mutate(*step, may=is_right, **named):
            _note_password(walk, person, password, keeping=caller)
            _sign_in(walk, person, password)


def change_own_address(walk):
    """Whoever has got into another's account names a mailbox of their own."""
    if found := _caller_with_password(walk):
        caller, is_right, current = found
        person, is_own = caller.person, caller.is_own
        address = walk.new_address(
            person, reaches_holder=is_own, is_own=is_own, chosen_by="holder" if is_own else "other"
        )
        address.is_pending = True
        step = "change one's address", caller, person
        named = {"email": address.text, "currentPassword": current}
        if person.site is None or walk.random.random() < 0.5:
            may = is_right and (is_own or caller.holds(ADMIN))
            walk.mutate(*step, "emailUpdate", may=may, must=is_own, userId=person.id, **named)
        else:
            is_done = walk.mutate(*step, "profileUpdate", may=is_right and is_own, input=named)
            if is_done and not person.is_staff:
                person.address, address.is_pending = address, False
        follow_soon(walk)


def set_anothers_address(walk):
    """Staff are trusted with a first address. Any other is a mailbox of their own."""
    person = walk.target()
    caller = walk.caller(lambda x: x.holds(ADMIN), lambda x: x.runs_directory)
    if caller.person is person:
        return
    is_first = person.takes_first_address
    address = walk.new_address(person, reaches_holder=is_first, chosen_by="other", is_pending=True)
    is_barred = person.is_erased or (person.address is None and person.has_withdrawn)
    step = "set another's address", caller, person, "emailUpdate"
    may = caller.holds(ADMIN) and not is_barred
    if walk.mutate(*step, may=may, must=caller.is_own, userId=person.id, email=address.text):
        follow_soon(walk)
        _ask_for_reset(walk, address)


def _ask_for_reset(walk, address):
    walk.read_mail()
    walk.anonymous.client.mutate("passwordResetRequest", email=address.text)
    person, is_sent = address.person, bool(follow_soon(walk))
    may = person.address is address and address.is_confirmed and not person.is_erased
    walk.judge("get a reset link", walk.anonymous, person, is_sent, may=may)


def ask_for_reset(walk):
    """Those whose password is no longer their own ask first."""
    person = walk.target(lambda x: x.address and not (x.password and x.password.is_own))
    if person is None or walk.random.random() < 0.3:
        person = walk.target(lambda x: x.address)
    _ask_for_reset(walk, person.address)


def _reset(walk, link, is_fresh):
    address, person = link.address, link.address.person
    password = _new_password(walk, is_own=address.is_own)
    step = "follow a reset link", walk.anonymous, person, "passwordReset"
    may = person.address is address and not person.is_erased
    if walk.mutate(*step, may=may, must=is_fresh, token=link.token, password=password.text):
        _note_password(walk, person, password)
        person.is_untouched = False
        _sign_in(walk, person, password)


def _validate(walk, link, is_fresh):
    address, person = link.address, link.address.person
    step = "follow a validation link", walk.anonymous, person, "emailValidate"
    if walk.mutate(*step, may=not person.is_erased, must=is_fresh, token=link.token):
        if address.chosen_by == "other":
            address.is_own = address.reaches_holder and person.takes_first_address
        if address.is_pending:
            person.address = address
        address.is_confirmed, address.is_pending, person.is_untouched = True, False, False


def _is_stray(address):
    return address.chosen_by == "holder" and not address.reaches_holder


def disown(walk):
    """By somebody who gets a stranger's mail."""
    links = [x for x in walk.mailed_links if x.page == "not-me" and _is_stray(x.address)]
    if not links:
        return
    link = walk.random.choice(links)
    address, person, http = link.address, link.address.person, walk.anonymous.client.http
    page = http.get("/not-me", params={"token": link.token})
    pressed = walk.check(walk.anonymous, http.post("/not-me", data=form_of(page)))
    # For an address that has been replaced, it can still end the link that would validate it.
    is_current = person.address is address
    step = "say it was not me", walk.anonymous, person, pressed.is_success
    if walk.judge(*step, may=not person.is_erased, must=is_current) and is_current:
        person.address = None


def _way_to_follow(link):
    """Who gets mail for a stranger's account does not claim it as theirs."""
    if link.page == "validate-email" and not _is_stray(link.address):
        return _validate
    return _reset if link.page == "password" else None


def follow_soon(walk):
    """Most new links are followed at once. All stay in the mailbox. Gives the new ones."""
    _, links = walk.read_mail()
    for link in links:
        if (follow := _way_to_follow(link)) and walk.random.random() < 0.7:
            follow(walk, link, True)
    return links


def follow_old_link(walk):
    if links := list(filter(_way_to_follow, walk.mailed_links)):
        link = walk.random.choice(links)
        _way_to_follow(link)(walk, link, False)
