"""No decision outlives the request, or the write, after which it would be wrong."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

from tests.harness.postgres import PASSWORD

COUNT = "{ participants { totalCount } }"
NAMES = "{ participants { nodes { user { username } } } }"


def assert_refused(reply):
    assert (reply.data, reply.codes) == ({"participants": None}, ["FORBIDDEN"])


def test_a_revocation_holds_from_the_next_request_on_every_server(world, launch):
    second = launch(database_url=world.server.database_url)
    clients = [world["doctor-here"], second.client(world.tokens["doctor-here"])]
    for client in clients:
        assert client.query(COUNT) == {"participants": {"totalCount": 2}}

    world["admin"].mutate("privilegeRevoke", id=world.privilege_id("doctor-here"))

    for client in clients:
        assert_refused(client.send(COUNT))


def test_an_expiry_holds_for_a_sign_in_that_began_before_it(world):
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    user_id = world.server.add_user("locum", "REGISTRY doctor north", expires_at=tomorrow)
    locum = world["locum"]
    assert locum.query(COUNT) == {"participants": {"totalCount": 2}}

    world.server.sql("UPDATE privileges SET expires_at = now() WHERE user_id = $1", user_id)

    assert_refused(locum.send(COUNT))
    assert locum.query("{ viewer { privileges { role } } }") == {"viewer": {"privileges": []}}


def test_requests_at_the_same_time_each_get_their_own_callers_rows(shared_world):
    expected = {
        "subject": ["subject"],
        "coordinator-here": ["subject", "neighbour"],
        "coordinator-elsewhere": ["southerner"],
        "researcher-here": [None, None],
    }
    # A researcher gets the participants of one day by their ids.
    by_id = sorted(("subject", "neighbour", "southerner"), key=shared_world.ids.get)
    expected["researcher-and-coordinator-elsewhere"] = [
        name if name == "southerner" else None for name in by_id
    ]
    callers = list(expected) * 10

    def names(client):
        nodes = client.send(NAMES).data["participants"]["nodes"]
        return [each["user"] and each["user"]["username"] for each in nodes]

    with ThreadPoolExecutor(10) as pool:
        got = list(pool.map(names, [shared_world[caller] for caller in callers]))

    assert got == [expected[caller] for caller in callers]


def test_a_read_sees_the_write_before_it_in_the_same_request(world):
    def submit(alias, text):
        answers = f'[{{key: "street", textValue: "{text}"}}]'
        return f"""{alias}: answersSubmit(input: {{surveyId: $survey, answers: {answers}}}) {{
          response {{ answers {{ textValue }} }}
        }}"""

    reply = world.send("subject", f"mutation {{ {submit('a', 'Mews')} {submit('b', 'Quay')} }}")

    streets = [each["response"]["answers"][1]["textValue"] for each in reply.data.values()]
    assert streets == ["Mews", "Quay"]


def test_a_revocation_holds_for_the_rest_of_its_own_request(world):
    world.server.add_user("deputy", "SYSTEM admin")

    reply = world.send(
        "admin",
        """mutation {
          enroll: participantEnroll(userId: $newcomer) { participant { user { username } } }
          revoke: privilegeRevoke(id: $own) { deletedId }
          transfer: participantTransfer(id: $subject, siteId: $south) { participant { id } }
        }""",
        own=world.privilege_id("admin"),
    )

    assert reply.data["enroll"] == {"participant": {"user": {"username": "newcomer"}}}
    assert (reply.data["transfer"], reply.codes) == (None, ["FORBIDDEN"])
    assert world.read("coordinator-elsewhere", COUNT) == {"totalCount": 1}


def test_what_follows_a_sign_out_in_the_same_request_is_refused(world):
    reply = world.send(
        "admin",
        """mutation {
          signOut { userErrors { code } }
          participantTransfer(id: $subject, siteId: $south) { participant { id } }
        }""",
    )

    assert (reply.data["participantTransfer"], reply.codes) == (None, ["UNAUTHENTICATED"])
    assert world.read("coordinator-elsewhere", COUNT) == {"totalCount": 1}


def test_what_follows_a_sign_in_in_the_same_request_has_the_new_callers_rights_only(world):
    reply = world.send(
        "admin",
        """mutation {
          signIn(username: "neighbour", password: $password) { user { email } }
          participantTransfer(id: $subject, siteId: $south) { participant { id } }
        }""",
        password=PASSWORD,
    )

    assert reply.data == {
        "signIn": {"user": {"email": "neighbour@example.org"}},
        "participantTransfer": None,
    }
    assert reply.codes == ["FORBIDDEN"]
