"""What describes an audit entry."""

from cohortgate.core.enums import DescribedEnum


class AuditEntryKind(DescribedEnum):
    """What an audit entry records."""

    WRITE = "write", "A change."
    READ = "read", "A read of somebody else's data, or an export."
    REFUSAL = "refusal", "A request that was turned down."


class AuditActorKind(DescribedEnum):
    """Who did what an audit entry records."""

    USER = "user", "A person."
    CLIENT = "client", "A partner service."
    ANONYMOUS = "anonymous", "A caller who was not signed in."
    SYSTEM = "system", "A job, the passing of time, or the operator with a command."
