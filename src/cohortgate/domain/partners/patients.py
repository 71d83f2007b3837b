"""Finds or creates the patient whom a partner describes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import is_in_directory
from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import Problems, UserErrorCode, forbidden
from cohortgate.db.locks import lock_name
from cohortgate.db.rows import LinkRow, UserRow
from cohortgate.db.tables import CLOCK, clients, consents, links, responses, users
from cohortgate.domain.accounts.users import (
    Details,
    details_of,
    insert_user,
    lock_user,
    store_details,
)
from cohortgate.domain.accounts.void_consent_links import void_for_new_details
from cohortgate.domain.consent.records import PatientIdentifierInput, is_link_of
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import choose_site
from cohortgate.domain.directory.links import MAX_PART, partner_system
from cohortgate.domain.inputs import check_count, clean_line, clean_optional_line, given
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.participants.enrollment import enroll
from cohortgate.domain.partners.contacts import has_sign_in

_MAX_LISTED = 20
_MAX_CONTACT = 320
_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d))?)?", re.ASCII)


class Gender(DescribedEnum):
    """A patient's administrative gender, as FHIR has it."""

    FEMALE = "female", "Female."
    MALE = "male", "Male."
    OTHER = "other", "Another."
    UNKNOWN = "unknown", "Not known."


class ContactSystem(DescribedEnum):
    """What kind of contact point it is."""

    EMAIL = "email", "An e-mail address."
    PHONE = "phone", "A phone number, which is sent an SMS."


@dataclass(frozen=True, kw_only=True)
class ContactPointInput:
    """One way to reach a patient. One that cannot be used is skipped."""

    system: Annotated[ContactSystem, "What it is."]
    value: Annotated[str, "The address, or the number as people type it."]
    rank: Annotated[int | None, "1 is tried first. Those without come last, in order."] = None


@dataclass(frozen=True, kw_only=True)
class PatientInput:
    """A patient as a partner knows them. For a known one, what is left out stays."""

    identifier: Annotated[PatientIdentifierInput, "Their id, in the client's own system."]
    family_name: Annotated[str | None, "Their last name. A new patient needs some name."] = None
    given_names: Annotated[Sequence[str], "Their first name, and any others."] = ()
    gender: Annotated[Gender | None, "Their gender."] = None
    birth_date: Annotated[str | None, "As `1986-05-17`, `1986-05` or `1986`."] = None
    language: Annotated[str | None, "The language that they prefer, such as `es-MX`."] = None
    telecom: Annotated[
        Sequence[ContactPointInput] | None,
        "How to reach them with requests for consent. It never serves a sign-in or a reset.",
    ] = None


def check_own_system(context: Context, problems: Problems, named: PatientIdentifierInput) -> None:
    if (client := context.principal.client) and client.system != partner_system(named.system):
        message = f"This client's identifier system is {client.system}."
        problems.at("system").add(UserErrorCode.INVALID, message)


def _check_birth_date(problems: Problems, text: str) -> None:
    try:
        if (parts := _DATE.fullmatch(text)) is None:
            raise ValueError
        date(*(int(part or 1) for part in parts.groups()))
    except ValueError:
        problems.add(UserErrorCode.INVALID, "Give a date as 1986-05-17, 1986-05 or 1986.")


def _sent_details(problems: Problems, patient: PatientInput) -> dict[str, Any]:
    check_count(problems.at("given_names"), patient.given_names, most=_MAX_LISTED)
    check_count(problems.at("telecom"), patient.telecom or (), most=_MAX_LISTED)
    names = (
        clean_optional_line(problems.at("given_names", n), x)
        for n, x in enumerate(patient.given_names)
    )
    name = given(
        family=clean_optional_line(problems.at("family_name"), patient.family_name),
        given=list(filter(None, names)) or None,
    )
    if patient.birth_date is not None:
        _check_birth_date(problems.at("birth_date"), patient.birth_date)
    for index, point in enumerate(patient.telecom or ()):
        if point.rank is not None and point.rank < 1:
            problems.at("telecom", index, "rank").add(UserErrorCode.INVALID, "Give 1 or more.")
    telecom = [
        given(system=point.system, value=point.value.strip(), rank=point.rank)
        for point in patient.telecom or ()
        if 0 < len(point.value.strip()) <= _MAX_CONTACT and point.value.strip().isprintable()
    ]
    return given(
        # As the partner spells it, since FHIR clients compare systems letter for letter.
        system=patient.identifier.system.strip(),
        name=name or None,
        gender=patient.gender,
        birth_date=patient.birth_date,
        telecom=None if patient.telecom is None else telecom,
    )


async def _account_details(
    context: Context, old: Details, sent: dict[str, Any], language: str | None
) -> Details:
    unknown = Problems()
    if (known := await nearest_language(context, unknown, language)) and not unknown:
        old = replace(old, language=known)
    if (name := sent.get("name")) is None:
        return old
    first, *others = name.get("given", [None])
    return replace(
        old, first_name=first, middle_name=" ".join(others) or None, last_name=name.get("family")
    )


async def _create(
    context: Context, problems: Problems, patient: PatientInput, sent: dict[str, Any]
) -> UserRow:
    if "name" not in sent:
        problems.at("family_name").add(UserErrorCode.REQUIRED, "A new patient needs a name.")
    if not sent.get("telecom"):
        message = "A new patient needs a phone number or an e-mail address."
        problems.at("telecom").add(UserErrorCode.REQUIRED, message)
    named = {
        "system": partner_system(patient.identifier.system),
        "external_id": patient.identifier.value.strip(),
    }
    if await context.db.first(sa.select(links.c.id).filter_by(**named)):
        problems.at("identifier").add(UserErrorCode.TAKEN, "This id cannot be used.")
    problems.raise_any()
    user = await insert_user(
        context, problems, await _account_details(context, Details(), sent, patient.language)
    )
    await context.db.run(
        links.insert().values(
            user_id=user.id, is_partner=True, system_roles=[], details=sent, **named
        )
    )
    client = context.principal.client
    site_id = (client and client.institution_id) or await choose_site(context, Problems(), None)
    await enroll(context, user.id, site_id)
    return user


async def store_patient(
    context: Context, grant: Grant, problems: Problems, patient: PatientInput
) -> UserRow:
    """Gives their user, locked. Hold the definitions lock."""
    if context.principal.client is None and not grant.is_unconditional:
        raise forbidden("Only a partner or a SYSTEM admin describes a patient.")
    identifier = patient.identifier
    check_own_system(context, problems.at("identifier"), identifier)
    clean_line(problems.at("identifier", "system"), partner_system(identifier.system), MAX_PART)
    value = clean_line(problems.at("identifier", "value"), identifier.value, MAX_PART)
    sent = _sent_details(problems, patient)
    problems.raise_any()
    await lock_name(context.db, partner_system(identifier.system), value)
    if (
        link := await context.db.first(sa.select(links).where(is_link_of(identifier)), LinkRow)
    ) is None:
        return await _create(context, problems, patient, sent)
    if (user := await lock_user(context, link.user_id)) is None:
        # They were erased while we waited for the lock.
        return await _create(context, problems, patient, sent)
    await void_for_new_details(context, link, link.details | sent)
    await context.db.run(
        links.update()
        .where(links.c.id == link.id)
        .values(details=link.details | sent, synced_at=CLOCK)
    )
    context.audit("link.sync", link.id, about=user.id)
    details = await _account_details(context, details_of(user), sent, patient.language)
    if details == details_of(user) or not await is_one_partners_only(context, user.id):
        return user
    return await store_details(context, user.id, details)


async def is_one_partners_only(context: Context, user_id: UUID) -> bool:
    """Whether one partner made the account, and it holds nothing else.

    A partner chooses who gets the link, so only such an account is its to name or hand over.
    """
    known = await context.db.rows(
        sa.select(links.c.system, links.c.is_partner).where(links.c.user_id == user_id).distinct()
    )
    if len(known) != 1 or not known[0].is_partner or await has_sign_in(context, user_id):
        return False
    holds_more = sa.or_(
        is_in_directory(users.c.id),
        sa.exists().where(responses.c.user_id == user_id),
        sa.exists().where(
            consents.c.user_id == user_id,
            consents.c.client_id == clients.c.id,
            clients.c.system != known[0].system,
        ),
    )
    return await context.db.exists(users.c.id == user_id, ~holds_more)
