import pytest

from tests.user_list.staff import USERS, page

SORTS = ("LAST_NAME", "FIRST_NAME", "USERNAME", "CREATED_AT")


@pytest.mark.parametrize(
    ("sort", "names"),
    [
        ("LAST_NAME", ["u1", "u5", "u4", "U2", "u3", "u6"]),
        ("FIRST_NAME", ["u4", "u5", "u3", "U2", "u1", "u6"]),
        ("USERNAME", ["u1", "U2", "u3", "u4", "u5", "u6"]),
        ("CREATED_AT", ["u1", "U2", "u3", "u4", "u5", "u6"]),
    ],
)
def test_sorting_ignores_case_and_accents_in_both_directions(server, sort, names):
    sites = [server.institution_id(code) for code in ("north", "south")]
    wanted = {"filter": {"search": "@home", "institutionIds": sites}, "sortBy": sort}

    assert page(server["support"], **wanted)["names"] == names
    assert page(server["support"], **wanted, order="DESC")["names"] == names[::-1]


@pytest.mark.parametrize("caller", ["north-admin", "north-member", "reb-member"])
def test_nobody_sorts_on_a_time_that_they_cannot_read_for_all(server, caller):
    reply = server[caller].send(USERS, {"sortBy": "CREATED_AT"})

    assert (reply.codes, reply.data) == (["FORBIDDEN"], {"users": None})


@pytest.mark.parametrize("order", ["ASC", "DESC"])
@pytest.mark.parametrize("sort", SORTS)
def test_cursors_meet_each_user_once_both_ways_even_with_equal_names(server, sort, order):
    admin, how = server["admin"], {"sortBy": sort, "order": order}
    forward, backward = [page(admin, **how, first=2)], [page(admin, **how, last=3)]
    while forward[-1]["hasNextPage"]:
        forward.append(page(admin, **how, first=2, after=forward[-1]["endCursor"]))
    while backward[0]["hasPreviousPage"]:
        backward.insert(0, page(admin, **how, last=3, before=backward[0]["startCursor"]))

    whole = page(admin, **how, first=100)["names"]
    assert {"u7", "u8"} < set(whole)
    for pages in (forward, backward):
        assert [name for each in pages for name in each["names"]] == whole


def test_an_offset_skips_only_visible_rows_and_leaves_the_count(server):
    member = server["north-member"]
    whole = page(member)["names"]

    for offset in range(len(whole) + 2):
        part = page(member, offset=offset, first=2)
        assert part["names"] == whole[offset : offset + 2]
        assert part["totalCount"] == len(whole)
        assert part["hasPreviousPage"] == (offset > 0)
        assert part["hasNextPage"] == (offset + 2 < len(whole))


def test_an_offset_counts_from_the_cursor(server):
    admin = server["admin"]
    cursor = page(admin, first=2)["endCursor"]

    assert page(admin, after=cursor, offset=1, first=2)["names"] == page(admin)["names"][3:5]


def test_a_negative_offset_or_a_cursor_of_another_order_is_refused(server):
    admin = server["admin"]
    cursor = page(admin, first=1)["endCursor"]

    for named, variables in (
        ("offset", {"offset": -1}),
        ("after", {"after": cursor, "sortBy": "USERNAME"}),
        ("after", {"after": cursor, "order": "DESC"}),
    ):
        reply = admin.send(USERS, variables)
        assert (reply.codes, reply.data) == (["BAD_USER_INPUT"], {"users": None})
        assert named in str(reply.errors[0])
