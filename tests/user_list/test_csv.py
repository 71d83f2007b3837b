import httpx
import pytest

from cohortgate.domain.memberships import export
from tests.user_list.staff import CSV, add_staff, csv_link, csv_rows, page


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(export, "_BATCH", 2)


def test_the_file_is_a_streamed_attachment_in_utf_8(server):
    response = server[None].http.get(csv_link(server["admin"], filter={"search": "zoe"}))

    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    assert response.headers["content-disposition"].startswith('attachment; filename="users.csv"')
    assert response.headers["transfer-encoding"] == "chunked"
    assert response.content.startswith(b"\xef\xbb\xbf")
    assert csv_rows(server["admin"], filter={"search": "zoe"}) == [
        {
            "id": server.user_id("u1"),
            "username": "u1",
            "title": "",
            "first_name": "Zoë",
            "middle_name": "",
            "last_name": "Ångström",
            "email": "u1@home.example.org",
            "status": "unverified",
            "institutions": "North Hospital",
            "committees": "",
        }
    ]


@pytest.mark.parametrize(
    "caller", ["admin", "support", "north-admin", "north-member", "reb-member"]
)
def test_every_cell_is_what_the_caller_reads_in_the_list(server, small_batches, caller):
    query = """{ users(first: 100) { nodes {
      id email account { status } institutions { name } committees { name }
    } } }"""
    users = server[caller].send(query).data["users"]["nodes"]
    shown = ("id", "email", "status", "institutions", "committees")

    assert [[row[name] for name in shown] for row in csv_rows(server[caller])] == [
        [
            user["id"],
            user["email"] or "",
            user["account"]["status"].lower() if user["account"] else "",
            *("; ".join(each["name"] for each in user[name] or ()) for name in shown[3:]),
        ]
        for user in users
    ]


def test_a_colleagues_private_address_and_status_are_empty_cells(server):
    [row] = csv_rows(server["north-member"], filter={"search": "u4"})

    assert (row["username"], row["email"], row["status"]) == ("u4", "", "")


def test_the_file_takes_the_filter_and_order_of_the_list(server, small_batches):
    north = server.institution_id("north")
    wanted = {"search": "@home", "status": "UNVERIFIED", "institutionIds": [north]}
    how = {"filter": wanted, "sortBy": "CREATED_AT", "order": "DESC"}

    names = [row["username"] for row in csv_rows(server["support"], **how)]
    assert names == page(server["support"], **how)["names"] == ["u4", "u3", "U2", "u1"]
    assert csv_rows(server["support"], filter={"search": "nobody"}) == []


def test_names_that_look_like_formulas_stay_text(demo):
    add_staff(demo, "-formula", '=SUM(1,2)"', "x;@A1", at="south")

    [row] = csv_rows(demo["south-admin"], filter={"search": "formula"})

    cells = [row[name] for name in ("username", "first_name", "last_name", "email")]
    assert cells == ["'-formula", "'=SUM(1,2)\"", "x;'@A1", "'-formula@home.example.org"]


@pytest.mark.parametrize(
    ("caller", "variables", "code"),
    [
        (None, {}, "UNAUTHENTICATED"),
        ("participant", {}, "FORBIDDEN"),
        ("researcher", {}, "FORBIDDEN"),
        ("north-admin", {"sortBy": "CREATED_AT"}, "FORBIDDEN"),
        ("admin", {"filter": {"search": "a" * 201}}, "BAD_USER_INPUT"),
    ],
)
def test_what_the_list_refuses_gets_no_link(server, caller, variables, code):
    reply = server[caller].send(CSV, variables)

    assert (reply.codes, reply.data) == ([code], {"usersExport": None})


def test_a_link_gives_what_its_owner_may_read_when_it_is_used(server):
    user_id = server.add_user("demoted", "SYSTEM funding", "INSTITUTION admin south")
    url, get = csv_link(server["demoted"], filter={"search": "cruz"}), server[None].http.get
    assert '"u4"' in get(url).text

    server.sql("DELETE FROM privileges WHERE user_id = $1 AND scope = 'system'", user_id)
    assert [name in get(url).text for name in ('"u4"', '"u5"')] == [False, True]
    server.sql("DELETE FROM privileges WHERE user_id = $1", user_id)
    assert get(url).status_code == 403
    trail = "SELECT 1 FROM audit_entries t WHERE action = 'user.export' AND t::text ~ $1"
    assert len(server.sql(trail, user_id)) == 3


def test_losing_the_right_midway_breaks_the_download(server, small_batches, monkeypatch):
    user_id = server.add_user("leaving", "SYSTEM funding")
    url, lines = csv_link(server["leaving"]), export.csv_lines

    def revoking(rows):
        server.sql("DELETE FROM privileges WHERE user_id = $1", user_id)
        return lines(rows)

    monkeypatch.setattr(export, "csv_lines", revoking)
    received = []
    with pytest.raises(httpx.RemoteProtocolError), server[None].http.stream("GET", url) as response:
        for line in response.iter_lines():
            received.append(line)

    assert len(received) == 1 + 2
