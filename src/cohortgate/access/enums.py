"""The words that rules are written in."""

from cohortgate.core.enums import DescribedEnum


class Scope(DescribedEnum):
    """The part of the registry in which a privilege holds."""

    SELF = "self", "The caller's own account and data. It needs no privilege."
    SIGNED_IN = "signed_in", "Any user who is signed in. It needs no privilege."
    STAFF = "staff", "Any member of staff, whichever privilege makes them that."
    SYSTEM = "system", "The whole registry."
    INSTITUTION = "institution", "The staff of one institution."
    COMMITTEE = "committee", "One committee, such as a review board."
    STUDY = "study", "One study."
    QUICK_START = "quick_start", "One QuickSTART study."
    QUICK_START_SITE = "quick_start_site", "One site of a QuickSTART study."
    REGISTRY = "registry", "Taking part, or working with participants at one site or at all."
    FIELD = "field", "Field interviews and field workers: the holder's own, or all."


class AuthSource(DescribedEnum):
    """Where the target of the caller's privilege is looked for."""

    USER = (
        "user",
        "An institution where the user in question has an accepted membership; for a change to "
        "one membership, that membership's own. For a committee, a board that reviews a study on "
        "which the user has a role.",
    )
    ENROLLMENT = "enrollment", "The site where the participant in question is enrolled."
    TARGET = (
        "target",
        "The object in question, or what it belongs to: a study's board, or a QuickSTART study's "
        "sponsor or site.",
    )
    WORKER = "worker", "The field worker in question, or the interview's interviewer."


class Restriction(DescribedEnum):
    """How a row of a rule narrows what it gives."""

    OWN_INSTITUTION = (
        "own_institution",
        "Users who belong to the target or have asked to, and their requests to it. Its admin "
        "also gets those whose membership is suspended, denied or deleted.",
    )
    AUTO_APPROVE_OWN_INSTITUTION = (
        "auto_approve_own_institution",
        "A request for the target is accepted at once. Any other waits for moderation.",
    )
    STUDY_REVIEWED_BY_COMMITTEE = (
        "study_reviewed_by_committee",
        "Users with a role on a study that the target reviews.",
    )
    IS_STAFF = "is_staff", "Users who are staff."
    PRIVACY_PUBLIC = "privacy_public", "Staff and memberships whose privacy is `PUBLIC`."
    PRIVACY_MEMBERS = "privacy_members", "Staff and memberships whose privacy is `MEMBERS`."
    PRIVACY_INSTITUTION = (
        "privacy_institution",
        "Staff of the target, and their memberships there, whose privacy is `INSTITUTION`.",
    )
    FOR_ALL = "for_all", "Only a privilege that is not limited to its holder."
    OWN = "own", "The caller's own account only."
    ENROLLED = "enrolled", "Only for a caller who is a participant."
    PSEUDONYMOUS = (
        "pseudonymous",
        "The study id only: no user, no consent records and no answers to identifying questions. "
        "Times are cut to the day, in UTC. "
        "Leaves out anyone without an active informed consent, if a type is marked as that.",
    )


class Safeguard(DescribedEnum):
    """A condition that holds beside the rows of a rule."""

    DIRECTORY_ONLY = (
        "directory_only",
        "Nobody gets a user who is neither staff nor has ever asked for a membership.",
    )
    STAFF_ONLY = (
        "staff_only",
        "SYSTEM roles other than admin get no user who is neither staff nor has ever asked for a "
        "membership.",
    )
    NOT_ONESELF = "not_oneself", "Nobody does this to their own account."
    NO_TAKEOVER = (
        "no_takeover",
        "Only a SYSTEM admin does this to another account that holds a privilege which the caller "
        "could not grant, derived ones aside, or that is a field worker's.",
    )
    NOT_OUTRANKED = (
        "not_outranked",
        "Nobody does this to a field worker of a higher rank. A SYSTEM admin outranks all.",
    )
    NOT_A_PARTICIPANT = (
        "not_a_participant",
        "Only a SYSTEM admin does this to another account that takes part, unless its holder is "
        "staff or has been a member. Explanations leave this out for anyone else, since it would "
        "tell them who takes part.",
    )
    OWN_CREDENTIAL = (
        "own_credential",
        "No row matches in a restricted sign-in: one that began with a password, a phone or a "
        "provider's link that somebody else set.",
    )


CONSENT_READ = "consent:read"
CONSENT_WRITE = "consent:write"
TOKEN_SCOPES = (CONSENT_READ, CONSENT_WRITE)

ANY_ROLE = "*"
TAKING_PART_ROLES = ("participant", "patient", "relative", "guest")
SITE_ROLES = ("coordinator", "doctor", "researcher")
FIELD_PERMISSIONS = (
    "viewSurvey",
    "deleteSurvey",
    "viewProfile",
    "editProfile",
    "changePerms",
    "approveUser",
)
# From the lowest. The highest is a role too, which its holders get with their approval.
FIELD_RANKS = ("volunteer", "manager", "admin")

# A scope that is not here needs no privilege.
ROLES = {
    Scope.SYSTEM: ("admin", "support", "quickStartAdmin", "funding"),
    Scope.INSTITUTION: ("admin", "member", "quickStartSponsor", "quickStartAdmin"),
    Scope.COMMITTEE: ("admin", "member"),
    Scope.STUDY: ("applicant",),
    Scope.QUICK_START: (
        "sponsor",
        "sponsor-contract",
        "sponsor-budget",
        "cro",
        "cro-contract",
        "cro-budget",
    ),
    Scope.QUICK_START_SITE: ("rc", "contract", "budget", "investigator", "approver", "readonly"),
    Scope.REGISTRY: TAKING_PART_ROLES + SITE_ROLES,
    Scope.FIELD: (*FIELD_PERMISSIONS, "admin"),
}

# These follow from an accepted membership and from a role on a study. They are never stored.
DERIVED_ROLES = ((Scope.INSTITUTION, "member"), (Scope.STUDY, "applicant"))

# The SYSTEM roles that administer staff. Only admin among them grants in the scopes below.
ADMINISTERING_ROLES = ("admin", "support", "quickStartAdmin")
ADMIN_ONLY_SCOPES = (Scope.SYSTEM, Scope.REGISTRY)
