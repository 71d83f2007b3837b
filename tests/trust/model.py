"""Who holds what, and who may therefore read what. It imports nothing of the product's."""

from dataclasses import dataclass, field

SITES = ("north", "south")
INFORMED, SAMPLES = "informed", "samples"
# The consent types that each survey needs. The first names none, and so needs the informed consent.
NEEDS = {"general": [INFORMED], "biobank": [SAMPLES], "feedback": []}
ADMIN, SUPPORT = ("SYSTEM", "admin", None), ("SYSTEM", "support", None)


@dataclass(eq=False)
class Address:
    text: str
    person: "Person"
    reaches_holder: bool
    """Otherwise somebody else reads its mail."""
    chosen_by: str = "holder"
    """Or "other", or a partner's name."""
    is_own: bool = False
    is_confirmed: bool = False
    is_pending: bool = False
    """It becomes the account's when its link is followed."""


@dataclass(eq=False)
class Password:
    text: str
    is_own: bool


@dataclass(eq=False)
class Consent:
    id: str
    type: str
    state: str = "draft"
    """Then active, and then revoked, withdrawn, superseded or erased."""
    asked_by: set = field(default_factory=set)
    revoked_by: str | None = None


@dataclass(eq=False)
class Response:
    id: str
    plain: str
    identifying: str


@dataclass(eq=False)
class Link:
    """What one partner knows a person by."""

    number: str
    id: str | None = None
    contact: Address | None = None


@dataclass(eq=False)
class Person:
    label: str
    last_name: str | None = None
    username: str | None = None
    id: str | None = None
    address: Address | None = None
    password: Password | None = None
    old_passwords: list = field(default_factory=list)
    is_untouched: bool = False
    """Nobody has signed in, chosen a password or validated an address."""
    is_erased: bool = False
    site: str | None = None
    participant_id: str | None = None
    privileges: dict = field(default_factory=dict)
    """The id of each (scope, role, site)."""
    memberships: dict = field(default_factory=dict)
    links: dict = field(default_factory=dict)
    consents: list = field(default_factory=list)
    """Those that were signed are in the order of signing."""
    responses: dict = field(default_factory=dict)

    def consent(self, type, state):
        return next((x for x in self.consents if (x.type, x.state) == (type, state)), None)

    def last_signed(self, type):
        signed = [x for x in self.consents if x.type == type and x.state != "draft"]
        return signed[-1] if signed else None

    def has_signed_for(self, survey):
        return all(self.consent(type, "active") for type in NEEDS[survey])

    def is_gate_open(self, survey):
        informed = self.last_signed(INFORMED)
        is_taken_back = informed is not None and informed.state != "active"
        return not NEEDS[survey] or (self.has_signed_for(survey) and not is_taken_back)

    @property
    def has_data(self):
        return bool(self.responses) or any(x.state != "draft" for x in self.consents)

    @property
    def has_withdrawn(self):
        """Signing that type again ends it."""
        withdrawn = {x.type for x in self.consents if x.state == "withdrawn"}
        return any(not self.consent(type, "active") for type in withdrawn)

    @property
    def takes_first_address(self):
        is_mendable = self.address is None or not self.has_data
        return self.is_untouched and is_mendable and not self.has_withdrawn

    @property
    def in_force(self):
        """An INSTITUTION privilege rests while the membership there does."""
        resting = {site for site, status in self.memberships.items() if status != "ACCEPTED"}
        return {x for x in self.privileges if x[0] != "INSTITUTION" or x[2] not in resting}

    @property
    def is_staff(self):
        return bool(self.in_force) or "ACCEPTED" in self.memberships.values()

    @property
    def is_or_was_staff(self):
        return bool(self.privileges or self.memberships)


@dataclass(eq=False)
class Caller:
    """A sign-in, a partner's token, or neither."""

    client: object
    person: Person | None = None
    partner: str | None = None
    is_own: bool = False
    """Whether it began with a password that the holder chose, through nobody else's hands."""
    has_ended: bool = False

    def __str__(self):
        if self.person is None:
            return self.partner or "anonymous"
        notes = [" ".join(filter(None, x)) for x in self.person.privileges]
        notes += ["not their own"] * (not self.is_own) + ["ended"] * self.has_ended
        return f"{self.person.label} {notes}"

    @property
    def account(self):
        return None if self.has_ended else self.person

    @property
    def holder(self):
        """The person, where the sign-in may stand for them."""
        return self.account if self.is_own else None

    def holds(self, privilege):
        return self.account is not None and privilege in self.account.in_force

    @property
    def is_admin(self):
        return self.is_own and self.holds(ADMIN)

    @property
    def runs_directory(self):
        return self.holds(ADMIN) or self.holds(SUPPORT)

    def works_at(self, role, site):
        held = (self.holds(("REGISTRY", role, at)) for at in (site, None))
        return self.is_own and site is not None and any(held)

    def manages(self, site):
        return self.is_admin or self.works_at("coordinator", site)


def identifies(caller, person):
    """Whether the caller gets the person's part in the registry, with their name."""
    cares = caller.manages(person.site) or caller.works_at("doctor", person.site)
    return cares or caller.holder is person


def reads_participant(caller, person):
    studies = caller.works_at("researcher", person.site) and person.consent(INFORMED, "active")
    return person.site is not None and bool(identifies(caller, person) or studies)


def reads_response(caller, person, survey):
    is_open = reads_participant(caller, person) and person.is_gate_open(survey)
    return survey in person.responses and (is_open or caller.holder is person)


def is_open_to_partner(caller, person, consent):
    is_anothers = consent.asked_by and caller.partner not in consent.asked_by
    return caller.partner in person.links and not is_anothers


def reads_consent(caller, person, consent):
    return identifies(caller, person) or is_open_to_partner(caller, person, consent)


def lists_in_directory(caller, person):
    if caller.runs_directory:
        return person.is_or_was_staff
    return caller.account is not None and any(
        caller.holds(("INSTITUTION", "admin", site))
        or status == caller.account.memberships.get(site) == "ACCEPTED"
        for site, status in person.memberships.items()
    )


def finds_in_directory(caller, person):
    as_colleague = caller.account is not None and caller.account.is_staff and person.is_staff
    as_self = caller.account is person and person.is_or_was_staff
    return as_colleague or as_self or lists_in_directory(caller, person)


def _administers(caller, person):
    accepted = (site for site, status in person.memberships.items() if status == "ACCEPTED")
    return caller.runs_directory or any(caller.holds(("INSTITUTION", "admin", x)) for x in accepted)


def may_see(caller, person, kind, about, *, in_directory):
    """Whether a marker may be in a reply. A colleague's name may, but not beside their data."""
    is_listed = in_directory and finds_in_directory(caller, person)
    is_known = identifies(caller, person) or (in_directory and caller.account is person)
    if person.is_erased:
        return caller.is_admin and kind in ("consent", "user id")
    match kind:
        case "name" | "user id":
            return is_known or is_listed or caller.partner in person.links
        case "username":
            return is_known or is_listed
        case "address":
            return is_known or (is_listed and _administers(caller, person))
        case "partner's":
            return identifies(caller, person) or (caller.partner == about and about in person.links)
        case "enrollment":
            return reads_participant(caller, person) or caller.holder is person
        case "consent":
            return reads_consent(caller, person, about)
        case "answer":
            return reads_response(caller, person, about)
        case "identifying answer":
            return reads_response(caller, person, about) and identifies(caller, person)
    raise ValueError(kind)
