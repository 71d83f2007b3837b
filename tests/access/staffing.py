"""Builds the world's organisation, and gives each of the cast what they hold in it."""

import json
from datetime import UTC, datetime, timedelta

from cohortgate.access.enums import Scope
from cohortgate.access.principal import Privilege
from cohortgate.core.errors import Problems
from cohortgate.domain.accounts.sign_ins import start_sign_in
from cohortgate.domain.accounts.users import Details, insert_user
from cohortgate.domain.directory.privileges import store_privilege
from tests.access import cast
from tests.harness.postgres import command

ADDRESS = {
    "streetAddress": "4 Foundry Row",
    "postalCode": "98101",
    "locality": "Seattle",
    "region": "WA",
}
_HOLDINGS = cast.STAFF | cast.OUTSIDERS | cast.BYSTANDERS | cast.ALL_OTHER_ROLES
_HOLDINGS |= dict.fromkeys(cast.WORKERS, ())
_UPLOAD = """mutation ($id: UUID!, $file: Upload) {
  userDocumentUpload(userId: $id, input: {type: "cv"}, file: $file) { document { id } }
}"""


def _add_places(world):
    ids, admin = world.ids, world["admin"]
    for code in ("north", "south"):
        ids[code] = world.create(
            "institution", code=code, name=code.title(), enrolls=True, isDefaultSite=code == "north"
        )
        for role in ("nurse", "porter", "scribe"):
            admin.mutate("institutionRoleSet", institutionId=ids[code], code=role, label=role)
    ids["office"] = world.create("institution", code="office", name="Office")
    for code in ("board", "other_board", "panel"):
        ids[code] = world.create("committee", code=code, name=code.title())
    for number, (prefix, place) in enumerate((("", "north"), ("other_", "south")), 1):
        study, launch = f"{prefix}study", f"{prefix}launch"
        ids[study] = world.create(
            "study", projectIdNumber=number, shortTitle=study, rebId=ids[f"{prefix}board"]
        )
        ids[launch] = world.create(
            "quickStart",
            quickStartIdentifier=launch,
            shortTitle=launch,
            sponsorInstitutionId=ids[place],
            studyType="Trial",
            therapeuticArea="Sleep",
        )
        ids[f"{launch}_site"] = admin.mutate(
            "quickStartSiteCreate",
            "site { id }",
            quickStartId=ids[launch],
            institutionId=ids[place],
        )["site"]["id"]


def _add_accounts(world):
    """In one command, since each costs a connection, and the API grants nothing that is past."""
    yesterday = datetime.now(UTC) - timedelta(days=1)

    async def add(context):
        for username in (each for each in _HOLDINGS if each != "admin"):
            details = Details(username=username, email=f"{username}@example.org")
            user = await insert_user(context, Problems(), details)
            expiry = yesterday if username == cast.EXPIRED else None
            for scope, role, *target in map(str.split, _HOLDINGS[username]):
                if scope not in ("membership", "STUDY"):
                    privilege = Privilege(Scope[scope], role, *map(world.ids.get, target))
                    await store_privilege(context, user.id, privilege, expiry)
            world.tokens[username] = (await start_sign_in(context, user)).token
            world.ids[username.replace("-", "_")] = str(user.id)

    command(world.server.settings, add)


def join(world, username, code, status="ACCEPTED"):
    """Gives the user a membership in that state, and returns the id of its request."""
    admin, user_id = world["admin"], world.user_id(username)
    membership = {
        "code": code,
        "isInvestigator": False,
        "address": ADDRESS,
        "email": f"{username}@{code}.example.org",
        "phones": [{"number": "+12065550100"}],
        "privacy": cast.PRIVACY.get(username, "PRIVATE"),
    }
    asked = admin.mutate("membershipRequest", "request { id }", userId=user_id, input=membership)
    if status != "PENDING":
        decision = "Deny" if status == "DENIED" else "Accept"
        admin.mutate(f"moderationRequest{decision}", id=asked["request"]["id"])
    if status == "SUSPENDED":
        place = world.ids[code]
        admin.mutate("membershipStatusSet", userId=user_id, institutionId=place, status=status)
    return asked["request"]["id"]


def _add_derived_privileges(world):
    for username, held in _HOLDINGS.items():
        for kind, *words in map(str.split, held):
            if kind == "membership":
                world.ids[f"{username.replace('-', '_')}_request"] = join(world, username, *words)
            elif kind == "STUDY":
                study, user_id = world.ids[words[1]], world.user_id(username)
                world["admin"].mutate("studyRolesSet", studyId=study, userId=user_id, roles=["PI"])
    for username, privacy in cast.PRIVACY.items():
        names = {"title": "MX", "firstName": "Sam", "lastName": username, "privacy": privacy}
        world["admin"].mutate("userUpdate", userId=world.ids[username], input=names)


def _add_roles_and_new_address(world):
    """The employee is a nurse, has asked to be a porter, and has yet to confirm a new address."""
    ids, admin = world.ids, world["admin"]
    here = {"userId": ids["employee"], "institutionId": ids["north"]}
    nurse, _porter = admin.mutate(
        "membershipRoleRequest", "requests { id role { id } }", roles=["nurse", "porter"], **here
    )["requests"]
    admin.mutate("moderationRequestAccept", id=nurse["id"])
    ids["nurse"] = nurse["role"]["id"]
    world.server.finish_jobs()
    change = {"email": "next@north.example.org"}
    asked = admin.mutate("membershipUpdate", "request { id }", input=change, **here)
    admin.mutate("moderationRequestAccept", id=asked["request"]["id"])
    ids["validation_token"] = world.mailed_token()


def _add_records(world):
    """The employee has a link, a licence and a CV, and lacks the required training."""
    ids, admin = world.ids, world["admin"]
    link = {"system": "payroll", "externalId": "E-4471"}
    linked = admin.mutate("linkSet", "link { id }", userId=ids["employee"], input=link)
    ids["link"] = linked["link"]["id"]
    pdf = {"type": "FILE", "allowedMimeTypes": ["application/pdf"]}
    ids["training"] = world.create(
        "documentDefinition", code="training", name="Training", isRequired=True, **pdf
    )
    world.create("documentDefinition", code="cv", name="CV", **pdf)
    world.create("documentDefinition", code="licence", name="Licence", type="NUMBER")
    licence = {"type": "licence", "value": "RN-90210"}
    ids["licence"] = admin.mutate(
        "userDocumentUpload", "document { id }", userId=ids["employee"], input=licence
    )["document"]["id"]
    operation = {"query": _UPLOAD, "variables": {"id": ids["employee"], "file": None}}
    reply = admin.http.post(
        "/graphql",
        data={"operations": json.dumps(operation), "map": '{"0": ["variables.file"]}'},
        files={"0": ("career.pdf", b"%PDF-1.7\n%%EOF\n")},
    )
    ids["cv"] = reply.json()["data"]["userDocumentUpload"]["document"]["id"]


def add_staff(world):
    world.ids["admin"] = world.server.add_user("admin", *cast.STAFF["admin"])
    world.tokens["admin"] = world.server.token("admin")
    _add_places(world)
    _add_accounts(world)
    _add_derived_privileges(world)
    _add_roles_and_new_address(world)
    _add_records(world)
    world.ids["colleague_privilege"] = world.privilege_id("colleague")
