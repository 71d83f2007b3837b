import pytest

from cohortgate.domain.memberships import search as searching
from tests.user_list.staff import USERS, found

NORTH = {"north-admin", "north-member", "u1", "U2", "u3", "u4"}


@pytest.mark.parametrize(
    ("search", "names"),
    [
        ("ANGSTROM", ["u1"]),
        ("  a\u030angstro\u0308m   zoe ", ["u1"]),
        ("Fíctional", ["north-member"]),
        ("SOREN lukasz", ["U2"]),
        ("isik o'strasse", ["u3"]),
        ("IŞIK", ["u3"]),
        ("ΕΛΕΝΑ", ["u6"]),
        ("山", ["u6"]),
        ("u2", ["U2"]),
        ("U3@HOME.example", ["u3"]),
        ("u3@work", ["u3"]),
        ("zoe lukasz", []),
    ],
)
def test_search_ignores_case_accents_and_the_order_of_words(server, search, names):
    assert found(server["admin"], search=search) == names


@pytest.mark.parametrize(
    ("search", "names"),
    [
        ("%", ["u4"]),
        ("％", ["u4"]),
        ("100%", ["u4"]),
        ("_", ["u4"]),
        ("de_la", ["u4"]),
        ("\\", ["u4"]),
        ("/", ["u5"]),
        ("u_@", []),
        ("u%@", []),
        (".*", []),
        ("x';--", []),
    ],
)
def test_no_character_is_special(server, search, names):
    assert found(server["admin"], search=search) == names


def test_an_empty_search_is_no_search(server):
    assert found(server["admin"], search=" ") == found(server["admin"]) != []


@pytest.mark.parametrize(
    ("wanted", "named"),
    [
        ({"search": "a " * 11}, "search"),
        ({"search": "a" * 201}, "search"),
        ({"search": "a\x00"}, "search"),
        ({"institutionIds": ["00000000-0000-4000-8000-000000000000"] * 51}, "institutionIds"),
    ],
)
def test_a_filter_that_cannot_be_used_is_named(server, wanted, named):
    reply = server["admin"].send(USERS, {"filter": wanted})

    assert (reply.codes, reply.data) == (["BAD_USER_INPUT"], {"users": None})
    assert named in str(reply.errors[0])


@pytest.mark.parametrize(
    ("caller", "names"),
    [
        ("north-admin", NORTH | {"u7", "u8"}),
        ("north-member", NORTH | {"u7"}),
        ("south-admin", {"south-admin", "u5", "u6"}),
        ("reb-member", {"north-member"}),
    ],
)
def test_each_caller_lists_and_counts_only_their_own_people(server, caller, names):
    assert set(found(server[caller])) == names


@pytest.mark.parametrize("caller", ["admin", "support", "north-admin"])
def test_no_search_finds_somebody_who_is_only_a_participant(server, caller):
    assert [found(server[caller], search=each) for each in ("invented", "participant")] == [[], []]


@pytest.mark.parametrize("domain", ["@home", "@work"])
def test_a_search_finds_an_address_only_where_the_caller_may_read_it(server, domain):
    assert set(found(server["north-member"], search=domain)) == {"u1", "U2", "u3"}
    assert set(found(server["north-admin"], search=domain)) >= {"u1", "U2", "u3", "u4"}
    assert found(server["north-member"], search=f"cruz u4{domain}") == []


@pytest.mark.parametrize("caller", ["support", "north-admin", "north-member", "reb-member"])
def test_searching_for_an_address_agrees_with_reading_it(server, caller):
    query = "{ users(first: 100) { nodes { username email memberships { email } } } }"
    readers = server[caller].send(query).data["users"]["nodes"]

    for part in ("@home", "@work", "@example"):
        readable = [user["username"] for user in readers if part in str(user)]
        assert found(server[caller], search=part) == readable


@pytest.mark.parametrize("caller", ["support", "north-admin", "north-member"])
def test_a_search_with_too_many_candidates_to_name_finds_the_same(server, monkeypatch, caller):
    searches = ("a", "@home", "@work", "example zoe", "same")
    named = [found(server[caller], search=each) for each in searches]

    monkeypatch.setattr(searching, "_MAX_CANDIDATES", 1)

    assert [found(server[caller], search=each) for each in searches] == named
    assert all(named)


def test_the_status_filter_reveals_only_statuses_that_the_caller_may_read(server):
    server["admin"].mutate("accountStatusSet", userId=server.user_id("u3"), status="SUSPENDED")

    assert found(server["support"], status="SUSPENDED") == ["u3"]
    assert found(server["north-admin"], status="SUSPENDED") == ["u3"]
    statuses = ("VERIFIED", "UNVERIFIED", "SUSPENDED", "DISABLED", "DELETED")
    seen = [name for each in statuses for name in found(server["north-member"], status=each)]
    assert seen == ["north-member"]


def test_filters_narrow_the_list_together_and_never_widen_it(server):
    admin, (north, south) = server["admin"], map(server.institution_id, ("north", "south"))
    board = str(server.sql("SELECT id FROM committees")[0]["id"])

    assert set(found(admin, institutionIds=[north])) == NORTH
    assert found(admin, institutionIds=[north, south], search="cruz") == ["u5", "u4"]
    assert found(admin, institutionIds=[south], search="cruz") == ["u5"]
    assert found(admin, committeeIds=[board]) == ["reb-member"]
    assert found(admin, committeeIds=[board], institutionIds=[north]) == []
    assert found(admin, institutionIds=[]) == []
    assert found(server["north-admin"], institutionIds=[south]) == []


def test_an_expired_seat_on_a_committee_does_not_pass_its_filter(server):
    board = str(server.sql("SELECT id FROM committees")[0]["id"])
    server.sql(
        "INSERT INTO privileges (user_id, scope, role, target_id, expires_at)"
        " VALUES ($1, 'committee', 'member', $2, now())",
        *(server.user_id("u1"), board),
    )

    assert found(server["admin"], committeeIds=[board]) == ["reb-member"]


@pytest.mark.parametrize(
    ("caller", "search", "names"),
    [
        ("south-admin", "SOREN", ["U2"]),
        ("south-admin", "twin", []),
        ("south-admin", "@work", ["u1", "U2"]),
        ("participant", None, ["u1"]),
    ],
)
def test_the_search_at_an_institution_follows_privacy_too(server, caller, search, names):
    query = """query ($id: UUID!, $search: String) {
      userSearch(institutionId: $id, search: $search) { nodes { username } }
    }"""
    data = server[caller].query(query, id=server.institution_id("north"), search=search)

    assert [user["username"] for user in data["userSearch"]["nodes"]] == names
