"""Who calls in the access matrix, and the groups that the cases name.

A case is about the participant `subject` or about `employee`, a member of staff. "Here" is where
they are: the institution `north`, the committee `board` that reviews the employee's `study`, and
the QuickSTART study `launch` with its `launch_site`.

To add a role, give it a line in STAFF or OUTSIDERS, and put it in the groups that it belongs to.
It then tries every case, and must be refused wherever no case names it. The cases of fieldwork
have callers of their own, IN_THE_FIELD.
"""

STRANGER = "stranger"
EXPIRED = "expired"

# Username: site, first name, last name, street.
PARTICIPANTS = {
    "subject": ("north", "Inès", "Quillfeather", "Larkspur Lane"),
    "neighbour": ("north", "Otto", "Brambleworth", "Thimble Street"),
    "southerner": ("south", "Vera", "Marrowgate", "Juniper Wharf"),
}

_STUDY_ROLES = (
    "sponsor",
    "sponsor-contract",
    "sponsor-budget",
    "cro",
    "cro-contract",
    "cro-budget",
)
_SITE_ROLES = ("rc", "contract", "budget", "investigator", "approver", "readonly")
_ON_THE_LAUNCH = {
    **{f"launch-{role}": [f"QUICK_START {role} launch"] for role in _STUDY_ROLES},
    **{f"launch-site-{role}": [f"QUICK_START_SITE {role} launch_site"] for role in _SITE_ROLES},
    "sponsor-here": ["INSTITUTION quickStartSponsor north"],
    "sponsors-admin-here": ["INSTITUTION quickStartAdmin north"],
}

# Username: what they hold. That is "SCOPE role [target]", or "membership institution STATUS".
STAFF = {
    "admin": ["SYSTEM admin"],
    "support": ["SYSTEM support"],
    "quick-start-admin": ["SYSTEM quickStartAdmin"],
    "funding": ["SYSTEM funding"],
    "employee": [
        "membership north ACCEPTED",
        "STUDY applicant study",
        "COMMITTEE member panel",
        "QUICK_START sponsor launch",
    ],
    "institution-admin-here": ["INSTITUTION admin north"],
    "institution-admin-elsewhere": ["INSTITUTION admin south"],
    "member-here": ["membership north ACCEPTED"],
    "member-elsewhere": ["membership south ACCEPTED"],
    "member-here-and-admin-elsewhere": ["membership north ACCEPTED", "INSTITUTION admin south"],
    "committee-admin-here": ["COMMITTEE admin board"],
    "committee-admin-elsewhere": ["COMMITTEE admin other_board"],
    "committee-member-here": ["COMMITTEE member board"],
    "committee-member-elsewhere": ["COMMITTEE member other_board"],
    "applicant-here": ["STUDY applicant study"],
    "applicant-elsewhere": ["STUDY applicant other_study"],
    **_ON_THE_LAUNCH,
    # Privileges only add up, so one caller can hold many of those that must give nothing.
    "launch-roles-elsewhere": [
        *(f"QUICK_START {role} other_launch" for role in _STUDY_ROLES),
        *(f"QUICK_START_SITE {role} other_launch_site" for role in _SITE_ROLES),
        "INSTITUTION quickStartSponsor south",
        "INSTITUTION quickStartAdmin south",
    ],
    "coordinator-here": ["REGISTRY coordinator north"],
    "coordinator-elsewhere": ["REGISTRY coordinator south"],
    "coordinator-everywhere": ["REGISTRY coordinator"],
    "doctor-here": ["REGISTRY doctor north"],
    "doctor-elsewhere": ["REGISTRY doctor south"],
    "doctor-everywhere": ["REGISTRY doctor"],
    "researcher-here": ["REGISTRY researcher north"],
    "researcher-elsewhere": ["REGISTRY researcher south"],
    "researcher-everywhere": ["REGISTRY researcher"],
    "researcher-and-coordinator-elsewhere": ["REGISTRY researcher", "REGISTRY coordinator south"],
}

_EXPIRABLE = sorted(
    {x for held in STAFF.values() for x in held if not x.startswith(("membership", "STUDY"))}
)

# Signed in, and neither staff nor enrolled.
OUTSIDERS = {
    "patient": ["REGISTRY patient"],
    "relative": ["REGISTRY relative"],
    "guest": ["REGISTRY guest"],
    "pending-member": ["membership north PENDING"],
    "suspended-member": ["membership north SUSPENDED"],
    "denied-member": ["membership north DENIED"],
    # Every privilege of STAFF that can expire, and all of them have.
    EXPIRED: _EXPIRABLE,
    # Between them they hold every FIELD privilege, with each limiter. WORKERS gives them those.
    "volunteer": [],
    "field-admin": [],
}

_PERMISSIONS = {
    "only-views-surveys": "viewSurvey",
    "only-deletes-surveys": "deleteSurvey",
    "only-views-profiles": "viewProfile",
    "only-edits-profiles": "editProfile",
    "only-changes-permissions": "changePerms",
    "only-approves": "approveUser",
}
# Username: rank, approval, and their permissions unless those are the rank's own.
WORKERS = {
    "volunteer": ("volunteer", "approved", None),
    "other-volunteer": ("volunteer", "approved", None),
    "manager": ("manager", "approved", None),
    "field-admin": ("admin", "approved", None),
    "pending-worker": ("admin", "pending", None),
    "rejected-worker": ("admin", "rejected", None),
    "new-volunteer": ("volunteer", "pending", None),
    "only-ranks-as-admin": ("admin", "approved", {}),
    "limited-to-self": ("manager", "approved", dict.fromkeys(_PERMISSIONS.values(), "self")),
    **{name: ("manager", "approved", {held: "all"}) for name, held in _PERMISSIONS.items()},
}
# Stands in for the staff in the cases of fieldwork.
ALL_OTHER_ROLES = {
    "all-other-roles": [
        *(each for each in _EXPIRABLE if each != "SYSTEM admin"),
        "membership south ACCEPTED",
        "STUDY applicant other_study",
    ]
}

# Things are done to these accounts. They do not call in the matrix.
BYSTANDERS = {
    "newcomer": [],
    "colleague": ["INSTITUTION admin south"],
    "commuter": ["membership north ACCEPTED", "membership south ACCEPTED"],
    "shown_to_all": ["membership north ACCEPTED"],
    "shown_to_staff": ["membership north ACCEPTED"],
    "shown_to_colleagues": ["membership north ACCEPTED"],
    "shown_to_none": ["membership north ACCEPTED"],
}

# Of accounts and memberships alike. Everybody finds the employee, and so meets each field's rule.
PRIVACY = {
    "employee": "PUBLIC",
    "shown_to_all": "PUBLIC",
    "shown_to_staff": "MEMBERS",
    "shown_to_colleagues": "INSTITUTION",
    "shown_to_none": "PRIVATE",
}

# Name: its scopes, and its one patient.
CLIENTS = {
    "reading-client": (["consent:read"], "subject"),
    "writing-client": (["consent:write"], "subject"),
    "other-client": (["consent:read", "consent:write"], "southerner"),
}

SUBJECT = frozenset({"subject"})
NEIGHBOUR = frozenset({"neighbour"})
GUEST = frozenset({"guest"})
EMPLOYEE = frozenset({"employee"})
ADMIN = frozenset({"admin"})
NOBODY = frozenset()
ENROLLED = SUBJECT | NEIGHBOUR
ALL_STAFF = frozenset(STAFF)
NOT_STAFF = ENROLLED | set(OUTSIDERS)
SIGNED_IN = ALL_STAFF | NOT_STAFF
ANYONE = SIGNED_IN | set(CLIENTS) | {STRANGER}
A_FEW = frozenset({STRANGER, "subject", "support", "admin"})

COORDINATORS = frozenset({"coordinator-here", "coordinator-everywhere"})
DOCTORS = frozenset({"doctor-here", "doctor-everywhere"})
RESEARCHERS = frozenset(
    {"researcher-here", "researcher-everywhere", "researcher-and-coordinator-elsewhere"}
)

BY_NAME = SUBJECT | ADMIN | COORDINATORS | DOCTORS
"""Those who may know who the subject is."""
BY_STUDY_ID = BY_NAME | RESEARCHERS
"""Those who may read the subject's data, with the name or without."""
OUT_OF_REACH = NEIGHBOUR | {"coordinator-elsewhere", "doctor-elsewhere", "researcher-elsewhere"}
"""Those who may ask for participants' data, and do not find the subject there."""

HELP_DESK = frozenset({"support", "quick-start-admin"})
STAFF_MANAGERS = ADMIN | HELP_DESK
SYSTEM_ROLES = STAFF_MANAGERS | {"funding"}
ADMIN_HERE = frozenset({"institution-admin-here"})
ADMINS_ELSEWHERE = frozenset({"institution-admin-elsewhere", "member-here-and-admin-elsewhere"})
MEMBERS_HERE = EMPLOYEE | {"member-here", "member-here-and-admin-elsewhere"}
ON_THE_LAUNCH = EMPLOYEE | set(_ON_THE_LAUNCH)

MANAGERS_HERE = STAFF_MANAGERS | ADMIN_HERE
"""Those who administer the accounts of north's members."""
OVERSEERS_HERE = SYSTEM_ROLES | ADMIN_HERE
"""Those who read those accounts."""

IN_THE_FIELD = ADMIN | SUBJECT | {*WORKERS, *ALL_OTHER_ROLES, "other-client", STRANGER}
USERS_IN_THE_FIELD = IN_THE_FIELD - {"other-client", STRANGER}
VOLUNTEER = frozenset({"volunteer"})
FIELD_ADMINS = ADMIN | {"field-admin"}
FIELD_MANAGERS = FIELD_ADMINS | {"manager"}
"""Those of that rank and above, with their rank's permissions."""
SELF_LIMITED = frozenset({"volunteer", "other-volunteer", "limited-to-self"})
