"""Checks the address, phones and e-mail address of a membership."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.domain.accounts.enums import Privacy
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_count, clean_line, clean_optional_line
from cohortgate.domain.mail.addresses import clean_email
from cohortgate.domain.phones import possible_number

MAX_PHONES = 5
_MAX_EXTENDED_LINES = 5
_MAX_POSTAL_CODE = 10
_MAX_EXTENSION = 20


class PhoneType(DescribedEnum):
    """What a phone number is for."""

    HOME = "home", "At home."
    MSG = "msg", "For messages."
    WORK = "work", "At work."
    PREF = "pref", "The preferred one."
    FAX = "fax", "A fax."
    CELL = "cell", "A mobile phone."
    PAGER = "pager", "A pager."


@dataclass(frozen=True, kw_only=True)
class AddressInput:
    """A postal address."""

    street_address: Annotated[str, "The street and number."]
    extended_address: Annotated[Sequence[str], "Up to 5 further lines."] = ()
    postal_code: Annotated[str, "Up to 10 characters."]
    locality: Annotated[str, "The town."]
    region: Annotated[str, "The province or state."]
    country_name: Annotated[str | None, "The country."] = None


@dataclass(frozen=True, kw_only=True)
class PhoneInput:
    """A phone number."""

    number: Annotated[str, "As people type it. Without `+`, it is in the registry's region."]
    extension: Annotated[str | None, "The extension."] = None
    type: Annotated[PhoneType | None, "What it is for."] = None


@dataclass(frozen=True, kw_only=True)
class MembershipUpdateInput:
    """What to change in a membership. Whatever is left out stays."""

    code: Annotated[str | None, "The code of another institution, to move there."] = None
    name: Annotated[str | None, "Or its name, of up to 200 characters."] = None
    address: Annotated[AddressInput | None, "The postal address."] = None
    email: Annotated[str | None, "The e-mail address. It counts once it is validated."] = None
    phones: Annotated[Sequence[PhoneInput] | None, "From 1 to 5 phone numbers."] = None
    privacy: Annotated[Privacy | None, "Who sees these details."] = None


@dataclass(frozen=True, kw_only=True)
class MembershipInput:
    """A place at an institution. Name it by `code` or by `name`. It need not exist yet."""

    code: Annotated[str | None, "The institution's code."] = None
    name: Annotated[str | None, "The institution's name, of up to 200 characters."] = None
    is_investigator: Annotated[bool, "Whether they are an investigator there."]
    address: Annotated[AddressInput, "Their postal address there."]
    email: Annotated[str, "Their e-mail address there."]
    phones: Annotated[Sequence[PhoneInput], "From 1 to 5 phone numbers."]
    privacy: Annotated[Privacy, "Who sees these details."] = Privacy.INSTITUTION


def _address(problems: Problems, address: AddressInput) -> dict[str, object]:
    lines = problems.at("extended_address")
    check_count(lines, address.extended_address, most=_MAX_EXTENDED_LINES)
    extended = (clean_optional_line(lines.at(n), x) for n, x in enumerate(address.extended_address))
    return {
        "street_address": clean_line(problems.at("street_address"), address.street_address),
        "extended_address": list(filter(None, extended)),
        "postal_code": clean_line(
            problems.at("postal_code"), address.postal_code, _MAX_POSTAL_CODE
        ),
        "locality": clean_line(problems.at("locality"), address.locality),
        "region": clean_line(problems.at("region"), address.region),
        "country_name": clean_optional_line(problems.at("country_name"), address.country_name),
    }


def _phone(problems: Problems, phone: PhoneInput, region: str) -> dict[str, object]:
    extension = clean_optional_line(problems.at("extension"), phone.extension, _MAX_EXTENSION)
    if (whole := possible_number(phone.number, region)) is None:
        message = "Give a whole phone number, with `+` and its country code if it is abroad."
        problems.at("number").add(UserErrorCode.INVALID, message)
        return {}
    number, _, typed = whole.partition(" x")
    return {"number": number, "extension": extension or typed or None, "type": phone.type}


def clean_contact(
    context: Context, problems: Problems, input: MembershipInput | MembershipUpdateInput
) -> dict[str, Any]:
    """The details that are given, under the names of the membership's columns."""
    details: dict[str, Any] = {}
    if input.address is not None:
        details["address"] = _address(problems.at("address"), input.address)
    if input.email is not None:
        details["email"] = clean_email(problems.at("email"), input.email)
    if input.phones is not None:
        check_count(problems.at("phones"), input.phones, least=1, most=MAX_PHONES)
        details["phones"] = [
            _phone(problems.at("phones", index), phone, context.settings.phone_region)
            for index, phone in enumerate(input.phones[:MAX_PHONES])
        ]
    if input.privacy is not None:
        details["privacy"] = input.privacy
    return details
