"""What a check says."""

from dataclasses import dataclass
from enum import StrEnum, auto

from cohortgate.core.errors import RequestError, StartupError


class Status(StrEnum):
    OK = auto()
    WARNING = auto()
    FAILED = auto()
    SKIPPED = auto()


@dataclass(frozen=True, slots=True)
class Finding:
    """Neither text holds a secret or personal data."""

    status: Status
    message: str
    advice: str | None = None


def ok(message: str) -> Finding:
    return Finding(Status.OK, message)


def warning(message: str, advice: str) -> Finding:
    return Finding(Status.WARNING, message, advice)


def failure(message: str, advice: str) -> Finding:
    return Finding(Status.FAILED, message, advice)


def refusal(error: StartupError | RequestError) -> Finding:
    """A command's refusal says what is wrong, and in its last sentence what to do."""
    message, _, advice = str(error).rpartition(". ")
    return failure(f"{message}.", advice) if message else failure("It cannot start.", advice)
