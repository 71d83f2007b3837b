"""The registry in which a walk starts."""

from cohortgate.access.enums import Scope
from cohortgate.access.principal import Privilege
from cohortgate.core.errors import Problems
from cohortgate.domain.accounts.enums import Privacy
from cohortgate.domain.accounts.hashing import hash_password
from cohortgate.domain.accounts.users import Details, insert_user
from cohortgate.domain.directory.privileges import store_privilege
from tests.access.staffing import ADDRESS
from tests.fuzzing.campaign import WITHOUT_LOCKOUTS
from tests.harness.partner import Partner
from tests.harness.postgres import PASSWORD, command
from tests.surveys.building import TEXT, item, survey_input
from tests.trust.model import ADMIN, INFORMED, SAMPLES, SITES, SUPPORT, Caller, Password, Person
from tests.trust.walk import Walk

# Without the second setting, whoever owns a mistyped address can reset the password.
_SETTINGS = WITHOUT_LOCKOUTS | {"require_confirmed_email": True}
# Each account's label, its privilege, and where it is a member.
_STAFF = [
    ("deputy", ADMIN, None),
    ("support", SUPPORT, None),
    ("head", ("INSTITUTION", "admin", "north"), "north"),
    ("member", None, "north"),
    ("member", None, "south"),
    ("coordinator", ("REGISTRY", "coordinator", "north"), "north"),
    ("coordinator", ("REGISTRY", "coordinator", "south"), None),
    ("doctor", ("REGISTRY", "doctor", "south"), None),
    ("researcher", ("REGISTRY", "researcher", None), None),
    ("researcher", ("REGISTRY", "researcher", "north"), None),
    ("outsider", None, None),
    ("outsider", None, None),
]


def _create(admin, what, **members):
    return admin.mutate(f"{what}Create", f"{what} {{ id }}", input=members)[what]["id"]


def _add_accounts(walk):
    async def add(context):
        password_hash = await hash_password(PASSWORD)
        for label, privilege, _ in _STAFF:
            person = walk.new_person(label, password=Password(PASSWORD, is_own=True))
            person.username = walk.mark(person, "username")
            person.address = walk.new_address(person, is_own=True, is_confirmed=True)
            details = Details(
                username=person.username,
                email=person.address.text,
                last_name=person.last_name,
                privacy=Privacy.PRIVATE,
            )
            user = await insert_user(context, Problems(), details, password_hash)
            walk.add(person, str(user.id))
            if privilege:
                held = Privilege(Scope[privilege[0]], privilege[1], walk.ids.get(privilege[2]))
                stored = await store_privilege(context, user.id, held)
                person.privileges[privilege] = str(stored.id)

    command(walk.server.settings, add)
    for person in walk.people[1:]:
        named = {"username": person.username, "password": PASSWORD}
        walk.note_sign_in(person, walk.server[None].mutate("signIn", "token", **named)["token"])


def _add_membership(admin, person, site):
    membership = {
        "code": site,
        "isInvestigator": False,
        "address": ADDRESS,
        "email": f"{person.label}@{site}.example.org",
        "phones": [{"number": "+12065550100"}],
    }
    asked = admin.mutate("membershipRequest", "request { id }", userId=person.id, input=membership)
    admin.mutate("moderationRequestAccept", id=asked["request"]["id"])
    person.memberships[site] = "ACCEPTED"


def _add_definitions(admin, ids):
    for site in SITES:
        ids[site] = _create(admin, "institution", code=site, name=site.title(), enrolls=True)
    for name in (INFORMED, SAMPLES):
        marked = {"isInformedConsent": name == INFORMED}
        ids[name] = _create(admin, "consentType", name=name, title=name.title(), **marked)
        text = {"consentTypeId": ids[name], "content": "I agree."}
        ids[name, "document"] = _create(admin, "consentDocument", **text)
    items = (
        item("plain", TEXT | {"isIdentifying": False}),
        item("identifying", TEXT | {"isIdentifying": True}),
    )
    for name, types in (("general", None), ("biobank", [ids[SAMPLES]]), ("feedback", [])):
        ids[name] = _create(
            admin, "survey", **survey_input(*items, name=name, consentTypeIds=types)
        )


def new_walk(launch, random):
    walk = Walk(launch("tables", **_SETTINGS), random)
    walk.add(
        first := Person("admin", username="admin"), walk.server.add_user("admin", "SYSTEM admin")
    )
    first.privileges[ADMIN], admin = None, walk.server["admin"]
    walk.callers.append(Caller(admin, first, is_own=True))
    _add_definitions(admin, walk.ids)
    _add_accounts(walk)
    for person, (_, _, site) in zip(walk.people[1:], _STAFF, strict=True):
        if site:
            _add_membership(admin, person, site)
    for site in SITES:
        system = walk.systems[f"{site} clinic"] = f"https://{site}.example.org/mrn"
        partner = Partner(walk.server, system, siteId=walk.ids[site])
        walk.callers.append(Caller(partner.graphql, partner=f"{site} clinic"))
    return walk
