"""The forms that input takes, and the checks that many commands share."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sized
from enum import Enum
from typing import Any, Final, NewType

from cohortgate.core.errors import Problems, UserErrorCode

Json = NewType("Json", object)

MAX_NAME = 200
MAX_TEXT = 100_000
# No name is as long. Normalizing takes time by the square of a run of accents.
_LONGEST_NORMALIZED = 1_000

# What PostgreSQL cannot store.
NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")

# Unicode does not split a stroke or a ligature from its letter, and phones type a curly apostrophe.
_PLAIN_LETTERS = str.maketrans(
    dict(zip("øłđðħŧı’‘ʼ", "olddhti'''", strict=True)) | {"æ": "ae", "œ": "oe", "þ": "th"}
)


class Upload:
    """A file that came with the request. Its name is the client's word, and decides nothing."""

    __slots__ = ("content", "filename")

    def __init__(self, filename: str, content: bytes) -> None:
        self.filename = filename
        self.content = content

    def __repr__(self) -> str:
        return "<file>"


class Omitted(Enum):
    """For an argument whose null means "clear it", and whose absence means "leave it"."""

    OMITTED = "omitted"


OMITTED: Final = Omitted.OMITTED


def given(**values: Any) -> dict[str, Any]:
    """The values that are not None: the columns that an update should set."""
    return {name: value for name, value in values.items() if value is not None}


def fold_case(text: str) -> str:
    """The form in which names and e-mail addresses are compared."""
    if len(text := text.strip()) <= _LONGEST_NORMALIZED:
        text = unicodedata.normalize("NFKC", text).strip()
    return text.casefold()


def fold_accents(text: str) -> str:
    """The form in which text is searched and sorted."""
    folded = fold_case(text.strip()[:_LONGEST_NORMALIZED])
    letters = unicodedata.normalize("NFKD", folded).translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def check_text(problems: Problems, text: str, longest: int = MAX_TEXT) -> bool:
    if not text.strip():
        problems.add(UserErrorCode.REQUIRED, "This must not be blank.")
    elif len(text) > longest:
        problems.add(UserErrorCode.TOO_LONG, f"Use at most {longest} characters.")
    else:
        return True
    return False


def check_filled(problems: Problems, **members: str) -> None:
    """Refuses each blank member, under its own name."""
    for member, text in members.items():
        if not text.strip():
            check_text(problems.at(member), text)


def clean_line(problems: Problems, text: str, longest: int = MAX_NAME) -> str:
    """A name or title: one line, without outer spaces."""
    text = text.strip()
    if check_text(problems, text, longest) and _CONTROL.search(text):
        problems.add(UserErrorCode.INVALID, "Use one line, without control characters.")
    return text


def clean_optional_line(
    problems: Problems, text: str | None, longest: int = MAX_NAME
) -> str | None:
    """A form's empty field counts as no value."""
    return clean_line(problems, text, longest) if text and text.strip() else None


def _is_identifier(text: str) -> bool:
    # A pattern's `\w` would leave out the marks that Indic and Thai words are spelled with.
    return (text[0] == "_" or text[0].isalnum()) and all(
        letter in "_.-" or unicodedata.category(letter)[0] in "LMN" for letter in text
    )


def clean_identifier(problems: Problems, text: str, longest: int = 100) -> str:
    """A name that programs use, in queries, URLs and column headers."""
    text = text.strip()
    if check_text(problems, text, longest) and not _is_identifier(text):
        problems.add(UserErrorCode.INVALID, "Use letters, digits, `_`, `.` and `-` only.")
    return text


def check_count(problems: Problems, values: Sized, *, least: int = 0, most: int) -> None:
    if len(values) < least:
        problems.add(UserErrorCode.REQUIRED, f"Give at least {least}.")
    elif len(values) > most:
        problems.add(UserErrorCode.TOO_LONG, f"Give at most {most}.")


def check_distinct(problems: Problems, values: Iterable[Hashable], *member: str) -> None:
    """Names each repetition by its index, and then by `member`."""
    seen = set()
    for index, value in enumerate(values):
        if value in seen:
            problems.at(index, *member).add(UserErrorCode.DUPLICATE, "This is in the list twice.")
        seen.add(value)
