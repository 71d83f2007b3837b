"""E-mail addresses as people type them."""

import unicodedata

from email_validator import EmailNotValidError, validate_email

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.integrations.mail import ENCODED_WORD

_MAX_LENGTH = 320


def clean_email(problems: Problems, text: str, *, with_name: bool = False) -> str:
    """`with_name` also takes the form `Name <address>`, and gives the address alone."""
    text = text.strip()
    if not text:
        problems.add(UserErrorCode.REQUIRED, "Give an e-mail address.")
    elif len(text) > _MAX_LENGTH:
        problems.add(UserErrorCode.TOO_LONG, f"Use at most {_MAX_LENGTH} characters.")
    elif ENCODED_WORD in unicodedata.normalize("NFKC", text).replace("\\", ""):
        problems.add(UserErrorCode.INVALID, f"An address cannot hold `{ENCODED_WORD}`.")
    else:
        try:
            address = validate_email(text, test_environment=True, allow_display_name=with_name)
        except EmailNotValidError as error:
            problems.add(UserErrorCode.INVALID, str(error))
        else:
            # The ASCII form of a domain reaches servers that lack SMTPUTF8.
            return address.ascii_email or address.normalized
    return text


def stored_form(name: str) -> str:
    """An address as `clean_email` stores it, to look it up by. Other text is only trimmed."""
    return clean_email(Problems(), name)


def email_differs(new: str | None, old: str | None) -> bool:
    # Not `fold_case`: it would take `straße.de` for `strasse.de`, which has another owner.
    return new is not None and stored_form(new).lower() != (old or "").lower()
