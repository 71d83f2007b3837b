"""Every way in which the product says no."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from cohortgate.core.enums import DescribedEnum


class StartupError(Exception):
    """A command cannot run. The message is one line that says what to do."""


class ErrorCode(StrEnum):
    """The `extensions.code` of a top-level error."""

    UNAUTHENTICATED = "UNAUTHENTICATED"
    FORBIDDEN = "FORBIDDEN"
    LIMIT_EXCEEDED = "LIMIT_EXCEEDED"
    UNAVAILABLE = "UNAVAILABLE"
    INTERNAL = "INTERNAL"
    BAD_REQUEST = "BAD_REQUEST"
    BAD_USER_INPUT = "BAD_USER_INPUT"
    PERSISTED_QUERY_NOT_FOUND = "PERSISTED_QUERY_NOT_FOUND"
    GRAPHQL_PARSE_FAILED = "GRAPHQL_PARSE_FAILED"
    GRAPHQL_VALIDATION_FAILED = "GRAPHQL_VALIDATION_FAILED"


class Reason(StrEnum):
    """The `extensions.reason` of an error about who the caller is."""

    AUTHORIZATION_REQUIRED = "authorization_required"
    INVALID_HEADER = "invalid_header"
    TOKEN_EXPIRED = "token_expired"
    INVALID_AUDIENCE = "invalid_audience"
    INVALID_SIGNATURE = "invalid_signature"
    UNAUTHORIZED = "unauthorized"
    RESTRICTED_SIGN_IN = "restricted_sign_in"
    NOT_FOUND = "not_found"
    INTERNAL_SERVER_ERROR = "internal_server_error"


class BadToken(Exception):
    """A bearer token is refused. The message is safe to show, in a header too."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class RequestError(Exception):
    """A request, or one field of it, is not served. The message is safe to show."""

    def __init__(self, code: ErrorCode, message: str, **extensions: object) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.extensions = extensions

    @property
    def retry_after(self) -> int | None:
        """The seconds to wait, if this is a limit that time will lift."""
        seconds = self.extensions.get("retryAfter")
        return seconds if isinstance(seconds, int) else None


def unauthenticated() -> RequestError:
    return RequestError(
        ErrorCode.UNAUTHENTICATED, "Sign in first.", reason=Reason.AUTHORIZATION_REQUIRED
    )


def forbidden(message: str = "You do not hold a privilege that allows this.") -> RequestError:
    return RequestError(ErrorCode.FORBIDDEN, message, reason=Reason.UNAUTHORIZED)


def restricted_sign_in() -> RequestError:
    message = (
        "You signed in with a password, a phone or a provider's link that somebody else set. "
        "Reset your password by mail and sign in with the new one, or ask the registry's operator."
    )
    return RequestError(ErrorCode.FORBIDDEN, message, reason=Reason.RESTRICTED_SIGN_IN)


def limit_exceeded(setting: str, message: str, **extensions: object) -> RequestError:
    """A refusal that names the setting behind it, given as its attribute of `Settings`."""
    name = f"COHORTGATE_{setting.upper()}"
    return RequestError(ErrorCode.LIMIT_EXCEEDED, f"{message} ({name})", limit=name, **extensions)


class UserErrorCode(DescribedEnum):
    """What kind of problem a mutation found in its input."""

    REQUIRED = "required", "A value is missing or blank."
    INVALID = "invalid", "A value has the wrong form, or does not fit its place."
    TOO_LONG = "too_long", "A text or a list is longer than allowed."
    OUT_OF_RANGE = "out_of_range", "A number, date or time is outside its limits."
    NOT_SHOWN = "not_shown", "The other answers hide this question."
    DUPLICATE = "duplicate", "The input holds the same thing twice."
    TAKEN = "taken", "The name or address already belongs to something else."
    NOT_FOUND = "not_found", "The object does not exist, or is hidden from the caller."
    IN_USE = "in_use", "Something else depends on the object as it is."
    CONFLICT = "conflict", "The object's present state does not allow this."
    OUTDATED = "outdated", "A newer version or text exists. Read it again."
    INVALID_CREDENTIALS = "invalid_credentials", "The name or the password is wrong."
    INVALID_TOKEN = "invalid_token", "The token or one-time code is unknown, used or expired."
    SECOND_FACTOR_REQUIRED = (
        "second_factor_required",
        "The account has a second factor. Send the same again with its code.",
    )
    NOT_ENROLLED = "not_enrolled", "Only a participant can do this."
    CONSENT_REQUIRED = "consent_required", "A consent document must be signed first."
    MAIL_UNAVAILABLE = "mail_unavailable", "This needs a mail, and no mail server is set."
    SMS_UNAVAILABLE = "sms_unavailable", "This needs an SMS, and no SMS service is set."


Path = tuple[str | int, ...]
MAX_PROBLEMS = 1_000


@dataclass(frozen=True, slots=True)
class UserError:
    code: UserErrorCode
    message: str
    path: Path = ()
    item_key: str | None = None


class Rejected(Exception):
    """A command refuses its input. The edge rolls back and reports every error."""

    def __init__(self, *errors: UserError) -> None:
        super().__init__(", ".join(error.code for error in errors))
        self.errors = errors


def rejected(code: UserErrorCode, message: str, *path: str | int) -> Rejected:
    return Rejected(UserError(code, message, path))


def not_found(what: str, *path: str | int) -> Rejected:
    return rejected(UserErrorCode.NOT_FOUND, f"There is no such {what}.", *path)


class Problems:
    """Collects the errors of one input, so that they are reported at once.

    `problems.at("choices", 2)` is a view on the same collection, further down the input.
    """

    __slots__ = ("_errors", "_item_key", "_path")

    def __init__(
        self, errors: list[UserError] | None = None, path: Path = (), item_key: str | None = None
    ) -> None:
        self._errors = [] if errors is None else errors
        self._path = path
        self._item_key = item_key

    def __bool__(self) -> bool:
        return bool(self._errors)

    def at(self, *path: str | int) -> Self:
        return type(self)(self._errors, self._path + path, self._item_key)

    def about_item(self, key: str) -> Self:
        return type(self)(self._errors, self._path, key)

    def add(self, code: UserErrorCode, message: str) -> None:
        if len(self._errors) < MAX_PROBLEMS:
            self._errors.append(UserError(code, message, self._path, self._item_key))

    def not_found(self, what: str) -> None:
        self.add(UserErrorCode.NOT_FOUND, f"There is no such {what}.")

    def rejection(self) -> Rejected:
        return Rejected(*self._errors)

    def raise_any(self) -> None:
        if self._errors:
            raise self.rejection()
