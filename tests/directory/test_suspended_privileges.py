"""An INSTITUTION privilege rests with its holder's membership there."""

import pytest

from tests.directory.staff import accept, deny, hire

QUEUE = "{ moderationQueue { totalCount } }"


def administers(member):
    return member.client.send(QUEUE).codes != ["FORBIDDEN"]


def set_status(server, member, institution_id, status):
    there = {"userId": member.id, "institutionId": institution_id}
    server["admin"].mutate("membershipStatusSet", **there, status=status)


def test_it_gives_nothing_while_suspended_and_is_listed_so(server, member, north):
    id = member.grant("INSTITUTION", "admin", north)

    set_status(server, member, north, "SUSPENDED")

    assert not administers(member)
    listed = {"privileges": [{"id": id, "isSuspended": True}]}
    assert member.read("privileges { id isSuspended }") == listed
    assert member.client.query("{ viewer { privileges { id isSuspended } } }")["viewer"] == listed
    assert member.read("id", "south-admin") is None, "They are no longer staff."
    another = {"scope": "INSTITUTION", "role": "quickStartAdmin", "targetId": north}
    granted = server["admin"].mutate(
        "privilegeGrant",
        "privilege { isSuspended }",
        userId=hire(server, "north").id,
        input=another,
    )
    assert granted == {"privilege": {"isSuspended": False}}
    set_status(server, member, north, "ACCEPTED")
    assert administers(member)


@pytest.mark.parametrize("ending", ["deleted", "denied"])
def test_asking_to_join_again_does_not_wake_it(server, north, ending):
    member = hire(server, "north" if ending == "deleted" else "south")
    member.grant("INSTITUTION", "admin", north)
    assert administers(member)
    if ending == "deleted":
        set_status(server, member, north, "DELETED")
    else:
        first = member.ask_to_join("north")
        assert administers(member)
        deny(server, first)
    assert not administers(member)

    request = member.ask_to_join("north")

    assert not administers(member)
    accept(server, request)
    assert administers(member)


def test_a_membership_elsewhere_does_not_touch_it(server, member, north, south):
    member.grant("INSTITUTION", "admin", south)

    set_status(server, member, north, "SUSPENDED")

    assert administers(member)
