"""Ranks, permissions and the states of a coupon."""

from cohortgate.core.enums import DescribedEnum


class FieldRank(DescribedEnum):
    """A field worker's rank, from the lowest. Each comes with its own permissions."""

    VOLUNTEER = "volunteer", "Works with their own interviews and profile."
    MANAGER = "manager", "Also sees all interviews and workers, approves, and sets permissions."
    ADMIN = "admin", "Also redacts any interview, edits any profile and creates field studies."


class FieldApproval(DescribedEnum):
    """Whether a field worker may work."""

    PENDING = "pending", "They wait for a review, and hold no permission."
    APPROVED = "approved", "They hold their permissions."
    REJECTED = "rejected", "They hold no permission."


class FieldPermissionType(DescribedEnum):
    """What a field worker may do. Each is a role of the scope `FIELD`."""

    VIEW_SURVEY = "viewSurvey", "Hold, continue and read interviews."
    DELETE_SURVEY = "deleteSurvey", "Redact interviews."
    VIEW_PROFILE = "viewProfile", "Read field workers."
    EDIT_PROFILE = "editProfile", "Change a field worker's names, address and phone."
    CHANGE_PERMS = "changePerms", "Change another's rank and permissions."
    APPROVE_USER = "approveUser", "Approve, reject and preapprove field workers."


class FieldLimiter(DescribedEnum):
    """How far a permission reaches."""

    SELF = "self", "The holder's own interviews or profile."
    ALL = "all", "Everybody's."


class ReferralCodeStatus(DescribedEnum):
    """Where a coupon stands."""

    VALID = "valid", "It can be redeemed."
    UNKNOWN = "unknown", "No coupon has this code."
    IN_PROGRESS = "in_progress", "An interview holds it, and is not completed."
    USED = "used", "A completed or redacted interview holds it."
    EXPIRED = "expired", "It was not redeemed, and its time ran out or its study is closed."
    VOID = "void", "It was voided before it was redeemed."
