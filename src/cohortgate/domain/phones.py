"""Phone numbers as people type them."""

import phonenumbers


def _parsed(text: str, region: str) -> phonenumbers.PhoneNumber | None:
    try:
        return phonenumbers.parse(text, region)
    except phonenumbers.NumberParseException:
        return None


def sms_number(text: str, region: str) -> str | None:
    """In E.164. None, unless it is a whole number of its country's plan."""
    parsed = _parsed(text, region)
    if parsed is None or not phonenumbers.is_valid_number(parsed):
        return None
    return phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.E164)


def possible_number(text: str, region: str) -> str | None:
    """In E.164. It need only have the length of a number, since plans outgrow our copy of them."""
    parsed = _parsed(text, region)
    if parsed is None or (
        phonenumbers.is_possible_number_with_reason(parsed)
        != phonenumbers.ValidationResult.IS_POSSIBLE
    ):
        return None
    number = phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.E164)
    return f"{number} x{parsed.extension}" if parsed.extension else number
