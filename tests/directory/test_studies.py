from itertools import count

import pytest

from tests.consent.forms import UNKNOWN, new_name, refused
from tests.directory.staff import FUTURE, hire
from tests.story.steps import column, run

NUMBERS = count(2000)
STATUSES = "ACTIVE COMPLETED EXPIRED NONE NOT_APPROVED PENDING SUSPENDED TERMINATED WITHDRAWN"


@pytest.fixture
def board(server):
    return run(server["admin"], "CreateCommittee", code=new_name(), name="A board")["id"]


def study_input(board, **members):
    return {"projectIdNumber": next(NUMBERS), "shortTitle": "Naps", "rebId": board, **members}


def add_study(server, board, **members):
    return run(server["admin"], "CreateStudy", input=study_input(board, **members))["id"]


def set_roles(member, study, *roles):
    run(member.server["admin"], "SetStudyRoles", studyId=study, userId=member.id, roles=roles)


def studies_of(member):
    listed = member.read("studies { totalCount nodes { id roles } }")["studies"]
    assert listed["totalCount"] == len(listed["nodes"])
    return {each["id"]: each["roles"] for each in listed["nodes"]}


def test_every_detail_of_a_study_is_read_back_under_its_member(server, member, board, south):
    details = {
        "projectIdNumber": 7,
        "studyIdentifier": "NAP-01",
        "shortTitle": "Naps",
        "title": "Naps & night shifts",
        "provincialStatus": "ACTIVE",
        "isInvestigatorInitiatedStudy": True,
        "ohrp": True,
        "fda": False,
        "observational": True,
        "reviewerLink": "https://review.example.org/7",
        "applicantLink": "https://apply.example.org/7",
        "expiresAt": FUTURE,
    }
    study = add_study(server, board, **details, sponsorInstitutionId=south)
    set_roles(member, study, "Lead", "Statistician")
    selection = f"{' '.join(details)} roles reb {{ id name }} studySponsor {{ id name }}"
    listed = member.read(f"studies {{ nodes {{ {selection} }} }}", member.username)
    assert listed["studies"]["nodes"] == [
        details
        | {
            "roles": ["Lead", "Statistician"],
            "reb": {"id": board, "name": "A board"},
            "studySponsor": {"id": south, "name": "South Clinic"},
        }
    ]


def test_a_study_takes_each_status_and_an_update_replaces_all_of_it(server, board):
    admin, wanted = server["admin"], study_input(board)
    study = add_study(server, board, sponsorName="A charity", fda=True)
    assert run(admin, "Study", id=study)["studySponsor"] == {"id": None, "name": "A charity"}
    for status in STATUSES.split():
        changed = run(admin, "UpdateStudy", id=study, input=wanted | {"provincialStatus": status})
        assert changed["provincialStatus"] == status
    after = admin.query(
        f'{{ study(id: "{study}") {{ fda studySponsor {{ name }} createdAt updatedAt }} }}'
    )["study"]
    assert (after["fda"], after["studySponsor"]) == (False, {"name": None})
    assert after["updatedAt"] > after["createdAt"]


@pytest.mark.parametrize(
    ("members", "errors"),
    [
        ({"projectIdNumber": 1001}, ["TAKEN input.projectIdNumber"]),
        (
            {"shortTitle": " ", "rebId": UNKNOWN},
            ["NOT_FOUND input.rebId", "REQUIRED input.shortTitle"],
        ),
        ({"reviewerLink": "javascript:alert(1)"}, ["INVALID input.reviewerLink"]),
        ({"applicantLink": "https://["}, ["INVALID input.applicantLink"]),
        (
            {"sponsorInstitutionId": UNKNOWN, "sponsorName": "A charity"},
            ["INVALID input.sponsorName", "NOT_FOUND input.sponsorInstitutionId"],
        ),
    ],
)
def test_a_bad_study_is_not_stored(server, board, members, errors):
    assert refused(server, "studyCreate", input=study_input(board, **members)) == errors


def test_bad_roles_on_a_study_are_not_stored(server, bystander, board):
    named = {"studyId": add_study(server, board), "userId": bystander.id}
    for members, errors in (
        ({"roles": ["Lead", " Lead", ""]}, ["DUPLICATE roles.1", "REQUIRED roles.2"]),
        ({"roles": list("abcdefghijk")}, ["TOO_LONG roles"]),
        ({"roles": ["Lead"], "studyId": UNKNOWN}, ["NOT_FOUND studyId"]),
        ({"roles": ["Lead"], "userId": UNKNOWN}, ["NOT_FOUND userId"]),
    ):
        assert refused(server, "studyRolesSet", **named | members) == errors


def test_each_user_has_their_own_roles_and_losing_them_closes_the_study(server, member, board):
    colleague, (first, second) = hire(server), (add_study(server, board) for _ in range(2))
    set_roles(member, first, "Lead")
    set_roles(member, second, "Adviser")
    set_roles(colleague, first, "Nurse")
    listed = server["admin"].query(
        "{ users(first: 100) { nodes { id studies { nodes { roles } } } } }"
    )
    roles = {each["id"]: column(each["studies"], "roles") for each in listed["users"]["nodes"]}
    assert (roles[member.id], roles[colleague.id]) == ([["Lead"], ["Adviser"]], [["Nurse"]])

    set_roles(member, first)
    assert column(run(member.client, "Studies"), "id") == [second]
    run(server["admin"], "DeleteStudy", id=second)
    assert member.holds() == ["INSTITUTION member North Hospital"]
    assert refused(server, "studyDelete", id=second) == ["NOT_FOUND id"]


def test_a_study_and_its_people_pass_from_one_board_to_the_next(server, member, board):
    reviewer, study = hire(server, "south"), add_study(server, board)
    reviewer.grant("COMMITTEE", "member", board)
    set_roles(member, study, "Lead")
    assert studies_of(reviewer) == {study: []}
    assert member.id in column(run(reviewer.client, "Users"), "id")

    other = run(server["admin"], "CreateCommittee", code=new_name(), name="Another")["id"]
    run(server["admin"], "UpdateStudy", id=study, input=study_input(other))
    assert studies_of(reviewer) == {}
    assert member.id not in column(run(reviewer.client, "Users"), "id")
