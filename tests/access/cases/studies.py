from tests.access.case import mutation, nested, of_user, query
from tests.access.cast import ADMIN, EMPLOYEE, ON_THE_LAUNCH, OVERSEERS_HERE, SYSTEM_ROLES

ON_THE_STUDY = (
    SYSTEM_ROLES | EMPLOYEE | {"applicant-here", "committee-admin-here", "committee-member-here"}
)
ON_ANOTHER_STUDY = frozenset(
    {"applicant-elsewhere", "committee-admin-elsewhere", "committee-member-elsewhere"}
)
ON_ANOTHER_LAUNCH = frozenset({"launch-roles-elsewhere"})
LAUNCHERS = ADMIN | {"quick-start-admin"}
STUDY = '{projectIdNumber: 3, shortTitle: "Dozing", rebId: $board}'
LAUNCH = (
    '{quickStartIdentifier: "QS-3", shortTitle: "Dozing", studyType: "A", therapeuticArea: "B"}'
)
MEMBERS = "members { nodes { user { id } } }"


def of_study(coordinate, selection, shows):
    selection = f"study(id: $study) {{ {selection} }}"
    return nested(
        coordinate, selection, ON_THE_STUDY, shows, hidden=ON_ANOTHER_STUDY, target="study"
    )


CASES = [
    query("studies { nodes { id } }", ON_THE_STUDY, "$study", hidden=ON_ANOTHER_STUDY),
    of_study("Query.study", "id", "$study"),
    of_study("Study.members", MEMBERS, "$employee"),
    of_study("StudyMember.user", MEMBERS, "$employee"),
    of_user("User.studies", "studies { nodes { id } }", EMPLOYEE | OVERSEERS_HERE, "$study"),
    of_user(
        "Study.members",
        f"studies {{ nodes {{ {MEMBERS} }} }}",
        EMPLOYEE | SYSTEM_ROLES,
        "$applicant_here",
    ),
    query(
        "quickStarts { nodes { id } }",
        SYSTEM_ROLES | ON_THE_LAUNCH,
        "$launch",
        hidden=ON_ANOTHER_LAUNCH,
    ),
    query(
        "quickStart(id: $launch) { id }",
        SYSTEM_ROLES | ON_THE_LAUNCH,
        "$launch",
        hidden=ON_ANOTHER_LAUNCH,
        target="launch",
    ),
    of_user(
        "User.quickStarts", "quickStarts { nodes { id } }", EMPLOYEE | OVERSEERS_HERE, "$launch"
    ),
    mutation(f"studyCreate(input: {STUDY})", ADMIN),
    mutation(f"studyUpdate(id: $study, input: {STUDY})", ADMIN),
    mutation("studyDelete(id: $study)", ADMIN),
    mutation('studyRolesSet(studyId: $study, userId: $colleague, roles: ["PI"])', ADMIN),
    mutation(f"quickStartCreate(input: {LAUNCH})", LAUNCHERS),
    mutation(f"quickStartUpdate(id: $launch, input: {LAUNCH})", LAUNCHERS),
    mutation("quickStartDelete(id: $launch)", LAUNCHERS),
    mutation("quickStartSiteCreate(quickStartId: $launch, institutionId: $office)", LAUNCHERS),
    mutation("quickStartSiteDelete(id: $launch_site)", LAUNCHERS),
]
