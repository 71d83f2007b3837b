"""The volunteer holds `interview`. The manager holds `managers_interview`, which it recruited."""

from tests.access.case import in_the_field, mutation, nested, query
from tests.access.cast import ADMIN, FIELD_ADMINS, FIELD_MANAGERS, SELF_LIMITED, VOLUNTEER, WORKERS

APPROVED = {name for name, (_, approval, _) in WORKERS.items() if approval == "approved"}
SEE_ALL = FIELD_MANAGERS | {"only-views-surveys"}
SEE_IT = SEE_ALL | VOLUNTEER
MISS_IT = SELF_LIMITED - VOLUNTEER
INTERVIEWERS = SEE_ALL | SELF_LIMITED
SET_UP_STUDIES = FIELD_ADMINS | {"only-ranks-as-admin"}
REDACT_ALL = FIELD_ADMINS | {"only-deletes-surveys"}
STUDY = '{name: "Day count", surveyId: $field_survey, networkSizeKey: "knows"}'
OUT_OF_SIGHT = {"hidden": MISS_IT, "target": "interview"}


def of_interview(coordinate, selection, shows, allowed=SEE_IT):
    selection = f"interview(id: $interview) {{ {selection} }}"
    return nested(coordinate, selection, allowed, shows, **OUT_OF_SIGHT)


def of_study(coordinate, selection, allowed, shows):
    return nested(coordinate, f"fieldStudy(id: $field_study) {{ {selection} }}", allowed, shows)


def of_coupon(name, allowed, shows):
    selection = f"referralCode(code: $used_coupon) {{ {name} {{ id }} }}"
    return nested(f"ReferralCode.{name}", selection, allowed, shows, hidden=INTERVIEWERS - allowed)


CASES = in_the_field(
    query("fieldStudies { nodes { name } }", ADMIN | APPROVED, "Night count"),
    of_study("Query.fieldStudy", "name", ADMIN | APPROVED, "Night count"),
    of_study("FieldStudy.overview", "overview { chains { seedId } }", SEE_ALL, "$interview"),
    of_study(
        "FieldStudy.recruitmentTree", "recruitmentTree { nodes { id } }", SEE_ALL, "$interview"
    ),
    query("fieldStudyExport(id: $field_study) { filename }", SEE_ALL, "night-count.wide.csv"),
    query("fieldStudyPicture(id: $field_study) { filename }", SEE_ALL, "night-count.svg"),
    query(
        'rdsEstimates(fieldStudyId: $field_study, outcome: "alone", replicates: 0) { seedCount }',
        SEE_ALL,
        {"seedCount": 1},
    ),
    query(
        "interviews(filter: {interviewerId: $volunteer}) { totalCount nodes { id } }",
        SEE_IT,
        "$interview",
        hidden=MISS_IT,
        target="volunteer",
    ),
    query("interviews { nodes { id } }", SEE_ALL, "$managers_interview", hidden=SELF_LIMITED),
    of_interview("Query.interview", "referralCodes { code }", "$coupon"),
    query(
        "interview(id: $managers_interview) { id }",
        SEE_ALL,
        "$managers_interview",
        hidden=SELF_LIMITED,
        target="managers_interview",
    ),
    of_interview("Interview.responses", "responses", "Under the viaduct"),
    of_interview("Interview.progress", "progress { shown { key } }", "spot"),
    of_interview("Interview.coordinates", "coordinates { latitude }", 47.125),
    of_interview(
        "Interview.interviewer",
        "interviewer { email }",
        "volunteer@example.org",
        FIELD_MANAGERS | VOLUNTEER,
    ),
    nested(
        "Interview.interviewer",
        "interview(id: $managers_interview) { interviewer { email } }",
        FIELD_MANAGERS,
        "manager@example.org",
        hidden=SELF_LIMITED,
        given="""fieldWorkerUpdate(id: $volunteer, input: {permissions: [
          {type: VIEW_SURVEY, limiter: ALL}, {type: VIEW_PROFILE, limiter: SELF}
        ]})""",
    ),
    query(
        "couponSheet(interviewId: $interview) { filename }", SEE_IT, "coupons.pdf", **OUT_OF_SIGHT
    ),
    query("referralCode(code: $coupon) { status }", INTERVIEWERS, "VALID"),
    of_coupon("issuedBy", SEE_IT, "$interview"),
    of_coupon("redeemedBy", SEE_ALL, "$managers_interview"),
    mutation(f"fieldStudyCreate(input: {STUDY})", SET_UP_STUDIES),
    mutation(f"fieldStudyUpdate(id: $field_study, input: {STUDY})", SET_UP_STUDIES),
    mutation(
        "interviewSave(input: {fieldStudyId: $field_study, responses: {knows: 4}})",
        INTERVIEWERS,
        repeatable=True,
    ),
    mutation("interviewSave(input: {id: $interview, revision: 1, responses: {knows: 4}})", SEE_IT),
    mutation("interviewRedact(id: $managers_interview)", REDACT_ALL | {"manager"}, repeatable=True),
    mutation("interviewRedact(id: $interview)", REDACT_ALL | VOLUNTEER, repeatable=True),
    mutation(
        "referralCodeVoid(code: $coupon)", SEE_IT, rejected={"NOT_FOUND": MISS_IT}, target="coupon"
    ),
)
