import pytest

from tests.consent.forms import UNKNOWN, new_name, refused
from tests.directory.staff import PAST
from tests.story.steps import column, run


def study_input(**members):
    needed = {"shortTitle": "A patch", "studyType": "Other", "therapeuticArea": "Dermatology"}
    return {"quickStartIdentifier": new_name(), **needed, **members}


def add_study(server, *sites, **members):
    """The ids of the study and of its sites."""
    admin = server["admin"]
    study = run(admin, "CreateQuickStart", input=study_input(**members))["id"]
    return study, *(
        run(admin, "CreateQuickStartSite", quickStartId=study, institutionId=site)["id"]
        for site in sites
    )


def reached_by(member):
    listed = run(member.server["admin"], "QuickStartsOfUser", userId=member.id)["quickStarts"]
    assert listed["totalCount"] == len(listed["nodes"])
    return column(listed, "id")


def test_every_detail_and_status_is_read_back(server, south):
    (study,) = add_study(server)
    for status in ("PENDING", "SCREEN", "ACTIVE", "COMPLETED"):
        details = study_input(status=status, studyTypeOther="Pilot", projectIdNumber=9)
        changed = server["admin"].mutate(
            "quickStartUpdate",
            f"quickStart {{ {' '.join(details)} sponsorInstitution {{ id }} createdAt updatedAt }}",
            id=study,
            input=details | {"sponsorInstitutionId": south},
        )["quickStart"]
        assert changed.pop("updatedAt") > changed.pop("createdAt")
        assert changed == details | {"sponsorInstitution": {"id": south}}


def test_a_user_reaches_a_study_directly_by_a_site_or_by_its_sponsor(server, member, north, south):
    sponsor = run(server["admin"], "CreateInstitution", input={"code": new_name(), "name": "S"})
    (direct,), (by_site, *sites) = add_study(server), add_study(server, north, south)
    (sponsored,) = add_study(server, sponsorInstitutionId=sponsor["id"])
    add_study(server, north, sponsorInstitutionId=north)
    member.grant("INSTITUTION", "admin", north)
    assert reached_by(member) == []

    member.grant("QUICK_START", "cro-budget", direct)
    for site in sites:
        member.grant("QUICK_START_SITE", "readonly", site)
    member.grant("INSTITUTION", "quickStartSponsor", sponsor["id"])
    assert reached_by(member) == [direct, by_site, sponsored]
    assert column(run(member.client, "QuickStarts"), "id") == [direct, by_site, sponsored]

    server.sql(f"UPDATE privileges SET expires_at = '{PAST}' WHERE user_id = $1", member.id)
    assert reached_by(member) == []


def test_deleting_a_site_or_a_study_revokes_what_pointed_at_it(server, member, north, south):
    study, at_north, at_south = add_study(server, north, south)
    member.grant("QUICK_START", "sponsor", study)
    for site in (at_north, at_south):
        member.grant("QUICK_START_SITE", "rc", site)
    run(server["admin"], "DeleteQuickStartSite", id=at_north)
    assert member.holds()[1:] == [
        "QUICK_START sponsor A patch",
        "QUICK_START_SITE rc A patch at South Clinic",
    ]
    run(server["admin"], "DeleteQuickStart", id=study)
    assert member.holds() == ["INSTITUTION member North Hospital"]
    assert refused(server, "quickStartSiteDelete", id=at_south) == ["NOT_FOUND id"]


@pytest.mark.parametrize(
    ("members", "error"),
    [
        ({"quickStartIdentifier": " QS-1 "}, "TAKEN input.quickStartIdentifier"),
        ({"shortTitle": ""}, "REQUIRED input.shortTitle"),
        ({"studyType": " "}, "REQUIRED input.studyType"),
        ({"therapeuticArea": "x" * 201}, "TOO_LONG input.therapeuticArea"),
        ({"sponsorInstitutionId": UNKNOWN}, "NOT_FOUND input.sponsorInstitutionId"),
    ],
)
def test_a_bad_study_is_not_stored(server, members, error):
    assert refused(server, "quickStartCreate", input=study_input(**members)) == [error]


def test_a_site_needs_a_study_and_an_institution_and_is_added_once(server, north):
    name, (study, _) = "quickStartSiteCreate", add_study(server, north)
    assert refused(server, name, quickStartId=study, institutionId=north) == ["TAKEN institutionId"]
    assert refused(server, name, quickStartId=north, institutionId=study) == [
        "NOT_FOUND institutionId",
        "NOT_FOUND quickStartId",
    ]
