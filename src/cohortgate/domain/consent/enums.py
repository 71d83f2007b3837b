"""The states of a consent, and what happens to it."""

from cohortgate.core.enums import DescribedEnum


class ConsentStatus(DescribedEnum):
    """Where a consent stands."""

    DRAFT = "draft", "Asked for, and not yet answered."
    ACTIVE = "active", "Signed and in force."
    REJECTED = "rejected", "Declined by the person."
    INACTIVE = "inactive", "Signed, and since ended. `endReason` says how."
    EXPIRED = "expired", "Signed, and its period has run out."


class ConsentEventType(DescribedEnum):
    """Something that happened to a consent."""

    REQUESTED = "requested", "The person was sent a link to answer it."
    SIGNED = "signed", "The person signed it."
    REJECTED = "rejected", "The person declined it."
    WITHDRAWN = "withdrawn", "The person withdrew it."
    SUPERSEDED = "superseded", "The person signed another of its type."
    REVOKED = "revoked", "Staff or a partner ended it."
    REENACTED = (
        "reenacted",
        "Staff or a partner undid a revocation, or a clock that was ahead had expired it.",
    )
    EXPIRED = "expired", "Its period ran out."
    ERASED = "erased", "The person's data was erased."


TAKEN_BACK = (ConsentEventType.WITHDRAWN, ConsentEventType.REVOKED)


class ConsentActorKind(DescribedEnum):
    """Who made something happen to a consent."""

    PERSON = "person", "The person whose consent it is."
    STAFF = "staff", "A member of staff."
    CLIENT = "client", "A partner service."
    SYSTEM = "system", "Nobody: time passed."
