import pytest

from tests.directory.staff import NAMES, accept, hire, mailed_token

ADMINISTERING = {"support", "north-admin"}
READERS = {*ADMINISTERING, "north-member", "south-admin", "participant"}
QUERY = """query ($id: UUID!) { user(id: $id) {
  email memberships { email address { locality } phones { number } }
} }"""


def readers_of(user, detail):
    """Those whose reply holds this text anywhere."""
    replies = {name: user.server[name].send(QUERY, {"id": user.id}) for name in READERS}
    return {name for name, reply in replies.items() if detail in reply.http.text}


@pytest.mark.parametrize(
    ("privacy", "readers"),
    [
        ("PUBLIC", READERS),
        ("MEMBERS", READERS - {"participant"}),
        ("INSTITUTION", ADMINISTERING | {"north-member"}),
        ("PRIVATE", ADMINISTERING),
    ],
)
def test_contact_details_follow_privacy(server, privacy, readers):
    user = hire(server, privacy=privacy)
    for detail in (user.email, "Nowhereton", "+12065550100"):
        assert readers_of(user, detail) == readers
    assert user.client.query(QUERY, id=user.id)["user"]["email"] == user.email
    assert user.read("lastName", "south-admin") == {"lastName": "Example"}
    assert (user.read("lastName", "participant") is not None) == (privacy == "PUBLIC")


def test_a_colleague_at_one_institution_does_not_see_the_details_at_another(server, member):
    colleague = hire(server, "south")
    accept(server, member.ask_to_join("south", email="at-south@example.org"))
    for client, emails in (
        (server["north-member"], [member.email, None]),
        (colleague.client, [None, "at-south@example.org"]),
    ):
        reply = client.send(QUERY, {"id": member.id})
        assert [each["email"] for each in reply.data["user"]["memberships"]] == emails
        assert set(reply.codes) == {"FORBIDDEN"}


def test_a_public_membership_shows_nothing_while_it_is_pending_or_suspended(server, north):
    user = hire(server, privacy="PUBLIC")
    user.ask_to_join("south", email="waiting@example.org", privacy="PUBLIC")
    assert readers_of(user, "waiting@example.org") == ADMINISTERING
    there = {"userId": user.id, "institutionId": north}
    server["admin"].mutate("membershipStatusSet", **there, status="SUSPENDED")
    assert readers_of(user, user.email) == {"support"}


def test_an_address_that_a_membership_hides_does_not_stay_in_view_as_the_account_s(server, north):
    user = hire(server, privacy="PUBLIC")
    accept(server, user.ask_to_change(north, privacy="PRIVATE"))
    assert readers_of(user, user.email) == ADMINISTERING


def test_a_membership_neither_opens_the_account_nor_hides_another_address(server, north, south):
    user = hire(server, privacy="MEMBERS")
    accept(server, user.ask_to_change(north, privacy="PUBLIC"))
    accept(server, user.ask_to_join("south", email="elsewhere@example.org"))
    accept(server, user.ask_to_change(south, privacy="PRIVATE"))
    assert user.read("privacy") == {"privacy": "MEMBERS"}


def test_a_user_opens_their_profile_without_opening_their_memberships(member):
    member.client.mutate("userUpdate", userId=member.id, input=NAMES | {"privacy": "PUBLIC"})
    assert readers_of(member, member.email) == READERS
    assert readers_of(member, "Nowhereton") == ADMINISTERING | {"north-member"}


@pytest.mark.parametrize("way", ["joining", "moving", "readdressing"])
def test_an_address_is_hidden_however_it_comes_into_a_private_membership(server, north, south, way):
    user = hire(server, privacy="PUBLIC")
    if way == "joining":
        accept(server, user.ask_to_join("south", privacy="PRIVATE"))
    elif way == "moving":
        accept(server, user.ask_to_change(north, code="south", privacy="PRIVATE"))
    else:
        server[None].mutate(
            "passwordReset", token=mailed_token(server, user.email), password="my own one"
        )
        accept(server, user.ask_to_join("south", email="first@example.org", privacy="PRIVATE"))
        accept(server, user.ask_to_change(south, email=user.email))
    reply = server["reb-member"].send(QUERY, {"id": user.id})
    assert reply.data["user"]["email"] is None


def test_a_search_leaves_out_a_deleted_account_only_for_those_who_read_its_status(server, north):
    user = hire(server)
    server["support"].mutate("accountStatusSet", userId=user.id, status="DELETED")
    search = (
        f'{{ userSearch(institutionId: "{north}", search: "{user.username}") {{ totalCount }} }}'
    )
    found = {name: server[name].query(search)["userSearch"]["totalCount"] for name in READERS}
    assert {name for name in READERS if found[name]} == {"north-member", "south-admin"}
