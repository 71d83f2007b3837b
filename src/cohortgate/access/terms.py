"""The words that rules are written in."""

from cohortgate.vocabulary import Vocabulary


class Scope(Vocabulary):
    """The part of the registry in which a privilege holds."""

    SELF = "self", "The caller's own account and data. It needs no privilege."
    SYSTEM = "system", "The whole registry."
    INSTITUTION = "institution", "The staff of one institution."
    REGISTRY = "registry", "Taking part, or working with participants at one site or at all."


class AuthSource(Vocabulary):
    """Where the target of the caller's privilege is looked for."""

    ENROLLMENT = "enrollment", "The site where the participant in question is enrolled."


class Restriction(Vocabulary):
    """How a row of a rule narrows what it gives."""

    ENROLLED = "enrolled", "Only for a caller who is a participant."
    PSEUDONYMOUS = (
        "pseudonymous",
        "The study id only: no user, no consent records and no answers to identifying questions. "
        "Leaves out anyone without an active informed consent, if a type is marked as that.",
    )


ANY_ROLE = "*"
TAKING_PART_ROLES = ("participant", "patient", "relative", "guest")
SITE_ROLES = ("coordinator", "doctor", "researcher")

ROLES = {
    Scope.SYSTEM: ("admin", "support", "quickStartAdmin", "funding"),
    Scope.INSTITUTION: ("admin", "quickStartSponsor", "quickStartAdmin"),
    Scope.REGISTRY: TAKING_PART_ROLES + SITE_ROLES,
}
