"""Who calls in the access matrix, and the groups that the cases name.

"Here" is the site `north`, where `subject` is enrolled. Every case is about `subject`.
"""

STRANGER = "stranger"
EXPIRED = "expired-coordinator"

# Username: site, first name, last name, street.
PARTICIPANTS = {
    "subject": ("north", "Inès", "Quillfeather", "Larkspur Lane"),
    "neighbour": ("north", "Otto", "Brambleworth", "Thimble Street"),
    "southerner": ("south", "Vera", "Marrowgate", "Juniper Wharf"),
}

# Username: privileges.
STAFF = {
    "admin": ["SYSTEM admin"],
    "support": ["SYSTEM support"],
    "quick-start-admin": ["SYSTEM quickStartAdmin"],
    "funding": ["SYSTEM funding"],
    "institution-admin": ["INSTITUTION admin north"],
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
    EXPIRED: ["REGISTRY coordinator north"],
}

# Things are done to these accounts. They do not call in the matrix.
BYSTANDERS = {"newcomer": [], "colleague": ["INSTITUTION admin south"]}

SUBJECT = frozenset({"subject"})
NEIGHBOUR = frozenset({"neighbour"})
ADMIN = frozenset({"admin"})
SIGNED_IN = SUBJECT | NEIGHBOUR | set(STAFF)
ANYONE = SIGNED_IN | {STRANGER}
A_FEW = frozenset({STRANGER, "subject", "support", "admin"})
ENROLLED = SUBJECT | NEIGHBOUR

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
