"""Fills an empty database, through the commands that the API uses."""

import asyncio
from collections.abc import Mapping
from uuid import UUID

from cohortgate.access.enums import DERIVED_ROLES, Scope
from cohortgate.access.principal import ANONYMOUS, Privilege, principal_of_user
from cohortgate.core.errors import Problems, StartupError
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import consent_types, users
from cohortgate.domain.accounts.enums import Title
from cohortgate.domain.accounts.hashing import hash_password
from cohortgate.domain.accounts.users import Details, insert_user
from cohortgate.domain.consent import documents, signing, types
from cohortgate.domain.context import Context
from cohortgate.domain.directory.committees import CommitteeInput, create_committee
from cohortgate.domain.directory.institutions import InstitutionInput, create_institution
from cohortgate.domain.directory.privileges import store_privilege
from cohortgate.domain.participants.enrollment import enroll
from cohortgate.domain.responses.submitting import SubmissionInput, submit_answers
from cohortgate.domain.surveys.versions import create_survey
from cohortgate.ops.demo import content
from cohortgate.ops.demo.accounts import ACCOUNTS, DEFAULT_SITE, INSTITUTIONS, Account
from cohortgate.ops.demo.directory import add_membership, fill_directory
from cohortgate.ops.demo.fieldwork import add_field_study, add_field_worker


async def _add_consent_form(context: Context) -> None:
    type_id, document_id = content.CONSENT_TYPE_ID, content.CONSENT_DOCUMENT_ID
    kind = types.ConsentTypeInput(name="research", title="Taking part", is_informed_consent=True)
    await types.create_type(context, type_id, input=kind)
    await types.translate_type(context, id=type_id, language="es", title="Participación")
    text = documents.ConsentDocumentInput(consent_type_id=type_id, content=content.CONSENT_TEXT)
    await documents.create_document(context, document_id, input=text)
    spanish = content.CONSENT_TEXT_IN_SPANISH
    await documents.translate_document(context, id=document_id, language="es", content=spanish)


async def _add_account(
    context: Context, account: Account, password_hash: str, place: UUID | None
) -> UserRow:
    details = Details(
        username=account.username,
        email=f"{account.username}@example.org",
        first_name=account.first_name,
        last_name=account.last_name,
        title=None if account.role == "participant" else Title.DR,
    )
    user = await insert_user(context, Problems(), details, password_hash)
    if account.scope is Scope.FIELD:
        await add_field_worker(context, user.id, account.role)
        return user
    if account.scope is Scope.INSTITUTION and place is not None:
        await add_membership(context, user, place)
    if account.role != "participant":
        if (account.scope, account.role) not in DERIVED_ROLES:
            await store_privilege(context, user.id, Privilege(account.scope, account.role, place))
        return user
    await enroll(context, user.id, place)
    context.principal = await principal_of_user(context.db, user.id)
    await signing.sign(context, document_ids=[content.CONSENT_DOCUMENT_ID])
    answers = content.ANSWERS[account.username]
    submission = SubmissionInput(survey_id=content.SURVEY_ID, answers=answers)
    await submit_answers(context, input=submission)
    context.principal = ANONYMOUS
    return user


async def is_seeded(context: Context) -> bool:
    """Refuses a database that holds anything but the demo."""
    await lock_definitions_exclusive(context.db)
    if await context.db.exists(consent_types.c.id == content.CONSENT_TYPE_ID):
        return True
    if await context.db.exists(users.c.id.is_not(None)):
        raise StartupError("This is a real registry. Give the demo a --data folder of its own.")
    return False


async def seed_once(context: Context, passwords: Mapping[str, str]) -> None:
    if await is_seeded(context):
        return
    places: dict[str, UUID] = {}
    for code, name in INSTITUTIONS.items():
        site = InstitutionInput(
            code=code, name=name, enrolls=True, is_default_site=code == DEFAULT_SITE
        )
        places[code] = (await create_institution(context, input=site)).id
    board = CommitteeInput(code="reb", name="Research Ethics Board")
    places["reb"] = (await create_committee(context, input=board)).id
    await _add_consent_form(context)
    await create_survey(context, content.SURVEY_ID, input=content.SURVEY)
    hashes = await asyncio.gather(*(hash_password(passwords[each.username]) for each in ACCOUNTS))
    people = [
        await _add_account(context, account, password_hash, places.get(account.at))
        for account, password_hash in zip(ACCOUNTS, hashes, strict=True)
    ]
    ids = {account.username: user.id for account, user in zip(ACCOUNTS, people, strict=True)}
    await fill_directory(context, places, ids)
    await add_field_study(context, ids)
