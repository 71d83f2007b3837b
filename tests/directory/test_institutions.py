"""Institutions with their job titles, and committees."""

import pytest

from tests.accounts.steps import at_once, outcome
from tests.consent.forms import UNKNOWN, new_name, refused
from tests.directory.staff import deny
from tests.story.steps import column, run


@pytest.mark.parametrize(
    ("mutation", "taken"), [("institutionCreate", " NORTH "), ("committeeCreate", "Reb")]
)
def test_a_code_is_well_formed_and_unique_in_any_case_and_a_name_is_one_short_line(
    server, mutation, taken
):
    for code, name, errors in (
        (taken, " ", ["REQUIRED input.name", "TAKEN input.code"]),
        ("two words", "n" * 201, ["INVALID input.code", "TOO_LONG input.name"]),
        ("", "two\nlines", ["INVALID input.name", "REQUIRED input.code"]),
    ):
        assert refused(server, mutation, input={"code": code, "name": name}) == errors
    wanted, admin = {"code": new_name(), "name": "Twin"}, server["admin"]
    assert sorted(at_once([lambda: outcome(admin, mutation, input=wanted)] * 2)) == ["OK", "TAKEN"]


def test_institutions_are_listed_by_name_whatever_its_case_and_accents(server):
    names = ["abbey", "École", "Fjord"]
    for name in reversed(names):
        run(server["admin"], "CreateInstitution", input={"code": new_name(), "name": name})
    listed = column(run(server["participant"], "Institutions"), "name")
    assert [name for name in listed if name in names] == names


def test_a_renamed_institution_keeps_its_members(server, member):
    code, admin = new_name(), server["admin"]
    made = run(admin, "CreateInstitution", input={"code": code, "name": "Before"})["id"]
    run(admin, "AcceptRequest", id=member.ask_to_join(code))
    admin.mutate("institutionUpdate", id=made, name="After")
    assert member.membership(made, "code name") == {"code": code, "name": "After"}
    assert "INSTITUTION member After" in member.holds()
    assert refused(server, "institutionUpdate", id=made, code="south") == ["TAKEN code"]


def test_there_is_one_default_site_and_it_enrolls(server, south):
    server["admin"].mutate("institutionUpdate", id=south, isDefaultSite=True)
    sites = run(server[None], "Sites")["nodes"]
    assert [site["id"] for site in sites if site["isDefaultSite"]] == [south]
    errors = refused(server, "institutionUpdate", id=south, enrolls=False)
    assert errors == ["INVALID isDefaultSite"]


def test_a_job_title_is_relabelled_in_place_at_one_institution_only(server, north, south):
    def titles(institution_id):
        return run(server["north-member"], "InstitutionRoles", id=institution_id)["roles"]["nodes"]

    before = titles(north)
    run(server["south-admin"], "SetInstitutionRole", institutionId=south, code="Nurse", label="RN")
    assert titles(north) == before
    assert titles(south) == [
        {"code": "investigator", "label": "Investigator"},
        {"code": "Nurse", "label": "RN"},
    ]


def test_a_job_title_is_deleted_only_while_nobody_has_it_and_can_come_back(server, member, north):
    admin, title = server["north-admin"], {"institutionId": north, "code": "clerk"}
    wanted = {"userId": member.id, "institutionId": north, "roles": ["clerk"]}
    admin.mutate("institutionRoleSet", **title, label="Clerk")
    (request,) = run(member.client, "RequestRoles", **wanted)
    assert refused(server, "institutionRoleDelete", **title) == ["IN_USE code"]

    deny(server, request["id"])
    admin.mutate("institutionRoleDelete", **title)
    assert "clerk" not in column(run(admin, "InstitutionRoles", id=north)["roles"], "code")
    assert refused(server, "institutionRoleDelete", **title) == ["NOT_FOUND code"]
    assert refused(server, "membershipRoleRequest", **wanted) == ["NOT_FOUND roles.0"]

    admin.mutate("institutionRoleSet", **title, label="Clerk")
    assert run(member.client, "RequestRoles", **wanted)[0]["role"]["status"] == "PENDING"


def test_a_bad_job_title_is_refused(server, north):
    errors = refused(server, "institutionRoleSet", institutionId=north, code="a b", label="")
    assert errors == ["INVALID code", "REQUIRED label"]
    errors = refused(server, "institutionRoleSet", institutionId=UNKNOWN, code="a", label="A")
    assert errors == ["NOT_FOUND institutionId"]


def test_deleting_a_committee_revokes_the_seats_on_it(server, member):
    board = run(server["admin"], "CreateCommittee", code=new_name(), name="Safety")["id"]
    for role in ("admin", "member"):
        member.grant("COMMITTEE", role, board)
    assert member.read("committees { id }") == {"committees": [{"id": board}]}
    run(server["admin"], "DeleteCommittee", id=board)
    assert member.holds() == ["INSTITUTION member North Hospital"]
    assert member.client.query(f'{{ committee(id: "{board}") {{ id }} }}') == {"committee": None}


def test_a_committee_that_reviews_a_study_stays(server):
    (board,) = server.sql("SELECT reb_id FROM studies")
    assert refused(server, "committeeDelete", id=board["reb_id"]) == ["IN_USE id"]


def test_what_does_not_exist_cannot_be_changed(server):
    for mutation, arguments in (
        ("institutionUpdate", {"name": "A"}),
        ("committeeUpdate", {"input": {"code": "a", "name": "A"}}),
        ("committeeDelete", {}),
    ):
        assert refused(server, mutation, id=UNKNOWN, **arguments) == ["NOT_FOUND id"]
