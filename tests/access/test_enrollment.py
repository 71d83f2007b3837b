"""Staff create, enroll and transfer participants, at sites."""

import re
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from tests.access.cast import STRANGER

PERSON = {"username": "wren", "email": "wren@example.org"}
ENROLLED = "participant { id studyId site { code } user { username } }"
SITES = "{ sites { nodes { code isDefaultSite } } }"


def create(world, caller, **members):
    return world[caller].mutate("participantCreate", ENROLLED, input=PERSON | members)[
        "participant"
    ]


def sees(world, caller, participant):
    return world.read(caller, "{ participant(id: $id) { id } }", id=participant) is not None


def test_a_created_participant_sets_a_password_from_the_access_mail(world):
    created = create(world, "coordinator-elsewhere", siteId=world.ids["south"])

    assert (created["site"], created["user"]) == ({"code": "south"}, {"username": "wren"})
    assert re.fullmatch(r"P-[2-9A-Z]{10}", created["studyId"])
    world[STRANGER].mutate("passwordReset", token=world.mailed_token(), password="wren's own one")
    assert world.server.outbox()[-1]["to"] == "wren@example.org"
    signed_in = world[STRANGER].mutate(
        "signIn",
        "user { participant { id } privileges { scope role } }",
        username="wren",
        password="wren's own one",
    )
    assert signed_in["user"] == {
        "participant": {"id": created["id"]},
        "privileges": [{"scope": "REGISTRY", "role": "participant"}],
    }


def test_with_no_site_named_the_default_site_enrolls(world):
    assert create(world, "coordinator-here")["site"] == {"code": "north"}


def test_with_no_default_site_only_those_for_all_sites_enroll_and_see(world):
    world["admin"].mutate("institutionUpdate", id=world.ids["north"], isDefaultSite=False)
    with world.server.unchanged():
        assert world["coordinator-here"].attempt("participantCreate", input=PERSON).codes == [
            "FORBIDDEN"
        ]

    created = create(world, "coordinator-everywhere")

    assert created["site"] is None
    assert sees(world, "doctor-everywhere", created["id"])
    assert not sees(world, "doctor-here", created["id"])


@pytest.mark.parametrize("site", [None, "north", "office", "nowhere"])
def test_a_coordinator_learns_nothing_by_enrolling_at_another_site(shared_world, site):
    world = shared_world
    site_id = site and world.ids.get(site, uuid4())
    taken = {"username": "subject", "email": "subject@example.org", "siteId": site_id}

    with world.server.unchanged():
        replies = [
            world["coordinator-elsewhere"].attempt("participantCreate", input=taken),
            world["coordinator-elsewhere"].attempt(
                "participantEnroll", userId=world.ids["newcomer"], siteId=site_id
            ),
        ]

    for reply in replies:
        assert (list(reply.data.values()), reply.codes) == ([None], ["FORBIDDEN"])


def test_every_problem_of_a_new_participant_is_reported_at_once(shared_world):
    person = {
        "username": "SUBJECT",
        "email": "nothing",
        "language": "xx",
        "siteId": shared_world.ids["office"],
    }

    with shared_world.server.unchanged():
        errors = shared_world["admin"].user_errors("participantCreate", input=person)

    assert errors == [
        "INVALID input.email",
        "NOT_FOUND input.language",
        "NOT_FOUND input.siteId",
        "TAKEN input.username",
    ]


def test_nobody_is_created_who_could_not_get_the_access_mail(world, launch):
    mute = launch(database_url=world.server.database_url, outbox=False)

    with world.server.unchanged():
        errors = mute.client(world.tokens["admin"]).user_errors("participantCreate", input=PERSON)

    assert errors == ["MAIL_UNAVAILABLE input.email"]


def test_an_enrolled_staff_member_keeps_their_privileges_and_is_seen_at_their_site(world):
    enrolled = world["colleague"].mutate("participantJoin", ENROLLED)["participant"]

    assert enrolled["user"] == {"username": "colleague"}
    assert sees(world, "coordinator-here", enrolled["id"])
    assert not sees(world, "coordinator-elsewhere", enrolled["id"])
    own = world.server.client(world.server.token("colleague"))
    assert own.query("{ viewer { privileges { role } } }")["viewer"] == {
        "privileges": [{"role": "admin"}, {"role": "participant"}]
    }


def test_another_sites_participant_looks_like_no_user_and_cannot_be_taken(shared_world):
    def enroll(user_id):
        return shared_world["coordinator-here"].attempt("participantEnroll", userId=user_id)

    with shared_world.server.unchanged():
        own = enroll(shared_world.ids["subject_user"])
        hidden, missing = enroll(shared_world.ids["southerner_user"]), enroll(uuid4())

    assert hidden.body == missing.body
    codes = [each.data["participantEnroll"]["userErrors"][0]["code"] for each in (own, hidden)]
    assert codes == ["CONFLICT", "NOT_FOUND"]


@pytest.mark.parametrize("caller", ["admin", "coordinator-here"])
def test_nobody_enrolls_themselves_as_they_would_another(shared_world, caller):
    own_id = shared_world.server.user_id(caller)

    with shared_world.server.unchanged():
        reply = shared_world[caller].attempt("participantEnroll", userId=own_id)

    assert (reply.data, reply.codes) == ({"participantEnroll": None}, ["FORBIDDEN"])


def test_of_enrollments_at_the_same_moment_one_wins(world):
    admin = world["admin"]

    def enroll(site):
        user_id, site_id = world.ids["newcomer"], world.ids[site]
        return admin.user_errors("participantEnroll", userId=user_id, siteId=site_id)

    with ThreadPoolExecutor(4) as pool:
        outcomes = sorted(pool.map(enroll, ["north", "south"] * 2))

    assert outcomes == [[], *[["CONFLICT userId"]] * 3]


def test_a_transfer_moves_the_participant_and_their_answers_and_keeps_the_study_id(world):
    subject = world.ids["subject"]

    moved = world["admin"].mutate(
        "participantTransfer", ENROLLED, id=subject, siteId=world.ids["south"]
    )["participant"]

    assert (moved["studyId"], moved["site"]) == (world.ids["subject_study_id"], {"code": "south"})
    for role in ("coordinator", "doctor", "researcher"):
        for place, expected in (("here", False), ("elsewhere", True)):
            caller = f"{role}-{place}"
            response = world.read(caller, "{ response(id: $subject_response) { id } }")
            assert (sees(world, caller, subject), response is not None) == (expected, expected)


def test_a_transfer_needs_a_participant_and_a_site_that_enrolls(shared_world):
    ids = shared_world.ids

    with shared_world.server.unchanged():
        errors = shared_world["admin"].user_errors(
            "participantTransfer", id=ids["subject_user"], siteId=ids["office"]
        )

    assert errors == ["NOT_FOUND id", "NOT_FOUND siteId"]


def test_a_site_that_stops_enrolling_keeps_its_participants(world):
    south = world.ids["south"]
    world["admin"].mutate("institutionUpdate", id=south, enrolls=False)

    assert world.read(STRANGER, SITES)["nodes"] == [{"code": "north", "isDefaultSite": True}]
    assert sees(world, "coordinator-elsewhere", world.ids["southerner"])
    with world.server.unchanged():
        errors = world["coordinator-elsewhere"].user_errors(
            "participantCreate", input=PERSON | {"siteId": south}
        )
    assert errors == ["NOT_FOUND input.siteId"]


def test_a_new_default_site_takes_the_place_of_the_old(world):
    world.create("institution", code="east", name="Éast", enrolls=True, isDefaultSite=True)

    assert world.read(STRANGER, SITES)["nodes"] == [
        {"code": "east", "isDefaultSite": True},
        {"code": "north", "isDefaultSite": False},
        {"code": "south", "isDefaultSite": False},
    ]


def test_an_institution_with_problems_is_not_stored(shared_world):
    admin, north = shared_world["admin"], shared_world.ids["north"]
    new = {"code": "NORTH", "name": " ", "isDefaultSite": True}

    with shared_world.server.unchanged():
        assert admin.user_errors("institutionCreate", input=new) == [
            "INVALID input.isDefaultSite",
            "REQUIRED input.name",
            "TAKEN input.code",
        ]
        assert admin.user_errors("institutionUpdate", id=north, code="South", enrolls=False) == [
            "INVALID isDefaultSite",
            "TAKEN code",
        ]
        assert admin.user_errors("institutionUpdate", id=uuid4(), name="X") == ["NOT_FOUND id"]
