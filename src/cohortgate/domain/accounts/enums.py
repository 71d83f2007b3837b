"""What describes an account."""

from cohortgate.core.enums import DescribedEnum


class AccountStatus(DescribedEnum):
    """Whether an account can be used. The last three shut it from its next request."""

    VERIFIED = "verified", "Its holder has followed a link sent to its address."
    UNVERIFIED = "unverified", "Usable, but no link sent to its address has been followed."
    SUSPENDED = "suspended", "Shut for a time."
    DISABLED = "disabled", "Shut until further notice."
    DELETED = "deleted", "Shut, and left out of `userSearch`. Its records stay."


class Title(DescribedEnum):
    """A form of address."""

    DR = "Dr.", "Dr."
    PROF = "Prof.", "Prof."
    MISS = "Miss", "Miss"
    MRS = "Mrs.", "Mrs."
    MS = "Ms.", "Ms."
    MR = "Mr.", "Mr."
    MX = "Mx", "Mx"


class Privacy(DescribedEnum):
    """Who sees contact details, beside the person and those who administer their account."""

    PUBLIC = "public", "Anyone signed in. Only such profiles can be found by participants."
    MEMBERS = "members", "Any member of staff."
    INSTITUTION = "institution", "Colleagues at the institution."
    PRIVATE = "private", "Nobody else."


class ModerationStatus(DescribedEnum):
    """Where an account, a membership, a role or a request stands with its moderators."""

    PENDING = "pending", "It waits for a decision, and gives nothing yet."
    ACCEPTED = "accepted", "It holds."
    DENIED = "denied", "It was turned down."
    SUSPENDED = "suspended", "It is set aside for a time, and gives nothing."
    DELETED = "deleted", "It was ended, or overtaken by a later request."
