from pydantic import BaseModel, Field


class PeriodicTasks(BaseModel):
    """What each worker does at intervals."""

    consent_expiry_check_seconds: float = Field(15, gt=0)
    """How often expired consents are entered in their history and announced. They end at their
    instant regardless."""
    audit_seal_seconds: float = Field(1, gt=0, le=3600)
    """How often new audit entries are sealed into the chain."""
    audit_fold_seconds: float = Field(60, ge=0, le=3600)
    """For how long the repeats of an anonymous refusal are counted into one audit entry. With 0,
    each has its own."""
