from datetime import UTC, datetime, timedelta

import pytest

from tests.accounts.steps import ask_for_reset, at_once, seen_as
from tests.directory.staff import hire, mails_to
from tests.harness.postgres import PASSWORD
from tests.providers.steps import reasons, refusal, viewer

PARTICIPANTS = "{ participants { nodes { id user { id } } } }"


def count(server, table):
    return server.sql(f"SELECT count(*) FROM {table}")[0]["count"]


def link(server, provider, user_id, subject, **members):
    wanted = {"system": provider.issuer, "externalId": subject} | members
    server["admin"].mutate("linkSet", userId=user_id, input=wanted)


def test_requests_that_race_to_two_servers_create_one_user(server, provider, launch):
    second = launch(
        database_url=server.database_url,
        oidc_providers=server.settings.oidc_providers,
        oidc_default_language="de",
    )
    token = provider.token(app_metadata={"roles": ["patient"]})
    clients = [each.client(token) for each in (server, second) * 4]
    before = {table: count(server, table) for table in ("users", "links", "enrollments")}
    assert len(set(at_once([lambda each=each: viewer(each) for each in clients]))) == 1
    assert {table: count(server, table) - 1 for table in before} == before


def test_a_known_user_changes_nothing_by_coming_back(server, person):
    client = person("patient", language="fr", email="back@example.org", email_verified=True)
    user_id = viewer(client)
    with server.unchanged():
        assert viewer(client) == user_id


def test_a_matching_address_or_name_neither_merges_nor_serves_a_reset(server, person):
    claims = {"email_verified": True, "preferred_username": "admin"}
    client = person(subject="admin", email="admin@example.org", **claims)
    seen = client.query("{ viewer { id username email } }")["viewer"]
    assert seen.pop("id") != server.user_id("admin")
    assert seen == {"username": None, "email": None}
    assert reasons(client.send("{ clients { totalCount } }")) == ["unauthorized"]

    viewer(person(email="outside@example.org", **claims))
    with server.unchanged():
        ask_for_reset(server, "outside")


def test_one_subject_at_two_providers_or_in_two_cases_is_different_people(server, provider, other):
    tokens = (provider.token("same"), other.token("same"), provider.token("SAME"))
    assert len({viewer(server.client(token)) for token in tokens}) == 3


def test_an_admin_can_link_an_existing_account(server, provider, person):
    user_id = server.add_user("linked")
    link(server, provider, user_id, "linked-subject")
    assert viewer(person(subject="linked-subject"), "username") == "linked"


def test_a_claim_that_enrolls_a_linked_account_ends_its_other_sign_ins(server, provider, person):
    link(server, provider, server.add_user("joins"), "joins")
    assert seen_as(server["joins"]) == "joins"
    viewer(person("patient", subject="joins"))
    assert seen_as(server["joins"]) == 401


def test_a_partners_patient_id_is_no_sign_in(server, provider):
    link(server, provider, server.user_id("participant2"), "mrn-1", isPartner=True)
    assert refusal(server, provider.token("mrn-1")) == "not_found"


def test_a_shut_account_is_not_found_and_follows_no_claim(server, person):
    user_id = viewer(person(subject="shut"))
    server["admin"].mutate("accountStatusSet", userId=user_id, status="SUSPENDED")
    assert refusal(server, person(subject="shut").token) == "not_found"
    assert refusal(server, person("patient", subject="shut", language="it").token) == "not_found"


def test_a_token_cannot_be_turned_into_a_password(server, person):
    client = person("patient")
    viewer(client)
    with server.unchanged():
        wanted = {"newPassword": PASSWORD, "currentPassword": ""}
        errors = client.user_errors("profileUpdate", input=wanted)
    assert errors == ["INVALID_CREDENTIALS input.currentPassword"]


@pytest.mark.parametrize(
    ("claimed", "roles", "is_enrolled"),
    [
        ([], [], False),
        (["Guest"], ["guest"], False),
        (["PATIENT", "Doctor"], ["doctor", "patient"], True),
        ([" relative ", 7, None], ["relative"], True),
        (["researcher"], ["researcher"], False),
        (["admin", "coordinator", "participant", "support"], [], False),
    ],
)
def test_roles_come_from_claims_and_are_never_stored(server, person, claimed, roles, is_enrolled):
    client, before = person(*claimed), count(server, "privileges")
    seen = client.query("{ viewer { roles participant { id } } }")["viewer"]
    assert (seen["roles"], seen["participant"] is not None) == (roles, is_enrolled)
    assert count(server, "privileges") == before


@pytest.mark.parametrize(
    ("claim", "roles"),
    [("guest, Patient", ["guest", "patient"]), ({"patient": True}, []), (7, []), (None, [])],
)
def test_roles_may_be_one_text_and_other_shapes_give_none(server, other, claim, roles):
    assert viewer(server.client(other.token(roles=claim)), "roles") == roles


def test_a_role_ends_with_the_first_token_that_lacks_it(person):
    assert person("doctor", subject="leaves").query(PARTICIPANTS)["participants"]["nodes"]
    reply = person(subject="leaves").send(PARTICIPANTS)
    assert (reply.data, reasons(reply)) == ({"participants": None}, ["unauthorized"])


def test_a_trusted_doctor_sees_the_named_institution_only(server, person):
    south = server.register("southerner", siteId=server.institution_id("south"))
    nodes = person("doctor").query(PARTICIPANTS)["participants"]["nodes"]
    seen = {node["user"]["id"] for node in nodes}
    assert server.user_id("participant") in seen
    assert viewer(south) not in seen


def test_a_trusted_researcher_sees_study_ids_and_no_users(server, person):
    reply = person("researcher").send(PARTICIPANTS)
    nodes = reply.data["participants"]["nodes"]
    assert {"id": server.participant_id("participant"), "user": None} in nodes
    assert [node for node in nodes if node["user"]] == []


def test_doctor_and_researcher_count_for_nothing_from_an_untrusted_provider(server, other):
    client = server.client(other.token(roles=["doctor", "researcher", "guest"]))
    assert viewer(client, "roles") == ["guest"]
    reply = client.send(PARTICIPANTS)
    assert (reply.data, reasons(reply)) == ({"participants": None}, ["unauthorized"])


@pytest.mark.parametrize(
    ("claim", "language"),
    [("fr", "fr"), ("IT", "it"), ("fr_CH", "fr"), (None, "de"), ("tlh", "de"), ("\0", "de")],
    ids=ascii,
)
def test_the_language_follows_the_claim_or_else_the_default(person, claim, language):
    assert viewer(person(subject="polyglot", language="ja"), "language") == "ja"
    assert viewer(person(subject="polyglot", language=claim), "language") == language


def test_a_new_default_language_reaches_those_who_are_known(server, other, launch):
    token = other.token()
    assert viewer(server.client(token), "language") == "de"
    changed = launch(database_url=server.database_url, oidc_providers=[other.setting()])
    assert viewer(changed.client(token), "language") == "en"


def test_odd_names_do_not_keep_a_person_out(person):
    client = person(given_name="Zoë " + "x" * 1_000, family_name="a\0b")
    seen = client.query("{ viewer { firstName lastName } }")["viewer"]
    assert (seen["firstName"][:5], seen["lastName"]) == ("Zoë x", None)


def test_last_seen_starts_at_first_sight_and_moves_once_a_minute(server, person):
    client, start = person(), datetime.now(UTC)
    user_id = viewer(client)

    def time(field):
        return datetime.fromisoformat(viewer(client, field))

    def go_back(seconds):
        earlier = "UPDATE last_seen SET seen_at = now() - $2::interval WHERE user_id = $1"
        moved = server.sql(f"{earlier} RETURNING seen_at", user_id, timedelta(seconds=seconds))
        return moved[0]["seen_at"]

    first = time("lastSeen")
    assert start <= time("createdAt") <= first <= datetime.now(UTC)
    assert go_back(10) == time("lastSeen")
    go_back(61)
    assert time("lastSeen") > first


def test_a_providers_role_does_not_enroll_staff_and_a_password_does_not_restrict_its_token(
    server, provider, person
):
    member = hire(server)
    link = {"system": provider.issuer, "externalId": member.username}
    server["admin"].mutate("linkSet", userId=member.id, input=link)
    assert mails_to(server, member.email)[-1]["Subject"] == "How you sign in was changed"
    server["support"].mutate("passwordUpdate", userId=member.id, newPassword="set by support")
    client = person("patient", subject=member.username, email=member.email, email_verified=True)

    assert client.query("{ viewer { participant { id } } }") == {"viewer": {"participant": None}}
    client.mutate("participantJoin")
