"""E-mail addresses as people type them."""

from email_validator import EmailNotValidError, validate_email

from cohortgate.errors import Problems, UserErrorCode

_MAX_LENGTH = 320


def clean_email(problems: Problems, text: str, *, with_name: bool = False) -> str:
    """`with_name` also takes the form `Name <address>`, and gives the address alone."""
    text = text.strip()
    if not text:
        problems.add(UserErrorCode.REQUIRED, "Give an e-mail address.")
    elif len(text) > _MAX_LENGTH:
        problems.add(UserErrorCode.TOO_LONG, f"Use at most {_MAX_LENGTH} characters.")
    else:
        try:
            address = validate_email(text, test_environment=True, allow_display_name=with_name)
        except EmailNotValidError as error:
            problems.add(UserErrorCode.INVALID, str(error))
        else:
            # The ASCII form of a domain reaches servers that lack SMTPUTF8.
            return address.ascii_email or address.normalized
    return text
