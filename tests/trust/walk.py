"""Sends a walk's requests, and holds every reply against the model.

Each step is printed, so that pytest shows the way to a failure.
"""

import email
import email.policy
import json
import re
from collections import Counter
from dataclasses import dataclass

from tests.trust.model import Address, Caller, Consent, Person, may_see

_MARKER = re.compile(r"mk\d{5}|P-[0-9A-Z]{10}|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_MAILED_LINK = re.compile(r"/(password|validate-email|not-me|consent)(?:\?token=|/)(\w+)")


class Violation(AssertionError):
    """The registry did what the model does not."""


@dataclass(eq=False)
class MailedLink:
    page: str
    token: str
    address: Address
    consent: Consent | None = None


class Walk:
    def __init__(self, server, random):
        self.server, self.random = server, random
        self.anonymous = Caller(server[None])
        self.people, self.callers = [], [self.anonymous]
        self.ids, self.systems = {}, {}
        self.mailed_links, self.downloads = [], []
        self.tally = Counter()
        self._markers, self._addresses, self._mails, self._count = {}, {}, set(), 0
        self._last_target = None

    def expect(self, holds, what):
        if not holds:
            raise Violation(" ".join(what.split())[:1500])

    def new_word(self):
        self._count += 1
        return f"mk{self._count:05}"

    def mark(self, person, kind, about=None, text=None):
        """From now on, every reply is searched for it."""
        text = text or self.new_word()
        self._markers[text] = person, kind, about
        return text

    def new_person(self, label, **members):
        """They are in `people` only once they have been added."""
        person = Person(f"{label}-{len(self.people)}", **members)
        person.last_name = self.mark(person, "name")
        return person

    def add(self, person, user_id):
        person.id = self.mark(person, "user id", text=user_id)
        self.people.append(person)

    def new_address(self, person, *, reaches_holder=True, chosen_by="holder", **state):
        kind = "partner's" if chosen_by in self.systems else "address"
        text = f"{self.mark(person, kind, chosen_by)}@example.org"
        self._addresses[text] = Address(text, person, reaches_holder, chosen_by, **state)
        return self._addresses[text]

    def note_enrollment(self, person, participant, site):
        self.mark(person, "enrollment", text=participant["studyId"])
        person.participant_id = self.mark(person, "enrollment", text=participant["id"])
        person.site = site

    def note_sign_in(self, person, token):
        earlier = [x for x in self.callers if x.account is person]
        self.callers = [x for x in self.callers if x not in earlier[:-1]]
        self.callers.append(
            Caller(self.server.client(token), person, is_own=person.password.is_own)
        )
        person.is_untouched = False
        return self.callers[-1]

    def end_sign_ins(self, person, but=None):
        for caller in [*self.callers, *(owner for owner, _, _ in self.downloads)]:
            caller.has_ended |= caller.person is person and caller is not but

    def target(self, fits=lambda _: True):
        """Often the same as last time, so that one person goes through a long story.

        Never the first admin, who keeps the walk from ending with nobody in charge.
        """
        found = [x for x in self.people[1:] if fits(x)]
        if self._last_target not in found or self.random.random() < 0.5:
            self._last_target = self.random.choice(found) if found else None
        return self._last_target

    def caller(self, *wishes):
        """One who fits the first wish, or a later one that describes a near miss, or anybody."""
        for wish in wishes:
            if (found := list(filter(wish, self.callers))) and self.random.random() < 0.65:
                return self.random.choice(found)
        return self.random.choice(self.callers)

    def search(self, caller, text, *, sent="", in_directory=False, only_of=None):
        for marker in sorted(set(_MARKER.findall(text)) - set(_MARKER.findall(sent))):
            if marker in self._markers:
                person, kind, about = self._markers[marker]
                is_allowed = bool(may_see(caller, person, kind, about, in_directory=in_directory))
                is_allowed &= only_of in (None, person)
                near = text[max(0, text.index(marker) - 200) :]
                self.expect(is_allowed, f"{caller} got {person.label}'s {kind}, {marker}: {near}")

    def check(self, caller, http, *, in_directory=False):
        self.expect(http.status_code < 500 and "INTERNAL" not in http.text, http.text)
        if caller.has_ended:
            self.expect(http.status_code == 401, f"The sign-in of {caller} goes on.")
            self.callers = [x for x in self.callers if x is not caller]
        elif caller is not self.anonymous:
            self.expect(http.status_code != 401, f"The sign-in of {caller} has ended.")
        sent = f"{http.request.url} {http.request.read().decode()}"
        self.search(caller, http.text, sent=sent, in_directory=in_directory)
        return http

    def judge(self, what, caller, person, is_done, *, may, must=None, reply=""):
        """Between `may` and `must` lies what the rules leave open. Gives `is_done`."""
        outcome = "done" if is_done else "refused"
        print(f"{caller}: {what}, {person.label if person else 'nobody'}: {outcome}")
        self.tally[what, outcome] += 1
        self.expect(may or not is_done, f"{caller} may not do this: {what}.")
        is_due = may and (must is None or must)
        self.expect(is_done or not is_due, f"{caller} was refused: {what}. {reply}")
        return is_done

    def mutate(self, what, caller, person, field, selection="", /, *, may, must=None, **arguments):
        """The payload, or None if it was refused."""
        reply = caller.client.attempt(field, selection, **arguments)
        payload = (reply.data or {}).get(field)
        is_done = payload is not None and not payload["userErrors"]
        self.judge(what, caller, person, is_done, may=may, must=must, reply=reply.body)
        self.check(caller, reply.http)
        return payload if is_done else None

    def query(self, caller, query, /, *, in_directory=False, **variables):
        """The value of its one root field."""
        reply = caller.client.send(query, variables)
        print(f"{caller}: {' '.join(query.split())[:70]} {json.dumps(variables)}")
        self.check(caller, reply.http, in_directory=in_directory)
        unexpected = set(reply.codes) - {"FORBIDDEN", "UNAUTHENTICATED"}
        self.expect(not unexpected, f"{reply.errors}")
        return next(iter(reply.data.values())) if reply.data else None

    def read_mail(self):
        """The addresses that were written to since the last time, and the links that they got."""
        self.server.finish_jobs()
        files = set((self.server.settings.data / "outbox").glob("*.eml")) - self._mails
        self._mails |= files
        written_to, links = [], []
        for path in files:
            mail = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
            if address := self._addresses.get(mail["to"].addresses[0].addr_spec):
                written_to.append(address)
                found = _MAILED_LINK.findall(mail.get_content())
                links += [MailedLink(page, token, address) for page, token in found]
        links.sort(key=lambda link: (link.address.text, link.page))
        self.mailed_links += links
        return written_to, links
