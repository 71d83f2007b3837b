"""Studies, each with the board that reviews it and the people who have a role on it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated
from urllib.parse import urlsplit
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import EFFECTIVE_PRIVILEGES
from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import Row, StudyRow
from cohortgate.db.tables import CLOCK, studies, study_members, users
from cohortgate.db.upserts import upsert
from cohortgate.domain.accounts.users import UserId, lock_reached_user
from cohortgate.domain.context import Context
from cohortgate.domain.directory import committees, institutions
from cohortgate.domain.directory.records import Records
from cohortgate.domain.inputs import check_count, check_distinct, clean_line, clean_optional_line
from cohortgate.domain.studies.rules import STUDIES

MAX_ROLES = 10
_MAX_LONG_LINE = 2_000

StudyId = Annotated[UUID, "The study's id."]

_RECORDS: Records[StudyRow] = Records(studies, "study")
_ORDER = (studies.c.created_at, studies.c.id)


SponsorKey = tuple[UUID | None, str | None]


@dataclass(frozen=True, slots=True)
class Sponsor:
    id: UUID | None
    name: str | None


class ProvincialStatus(DescribedEnum):
    """Where a study stands with its reviewers."""

    ACTIVE = "active", "Approved and running."
    COMPLETED = "completed", "Finished."
    EXPIRED = "expired", "Its approval has run out."
    NONE = "none", "Not submitted."
    NOT_APPROVED = "not_approved", "Turned down."
    PENDING = "pending", "Under review."
    SUSPENDED = "suspended", "Halted for a time."
    TERMINATED = "terminated", "Ended early."
    WITHDRAWN = "withdrawn", "Taken back by its applicants."


@dataclass(frozen=True, kw_only=True)
class StudyInput:
    """A study."""

    project_id_number: Annotated[int, "Its project number. Unique."]
    study_identifier: Annotated[str | None, "Its protocol's identifier."] = None
    short_title: Annotated[str, "Its short title."]
    title: Annotated[str | None, "Its full title."] = None
    provincial_status: Annotated[ProvincialStatus, "Where it stands."] = ProvincialStatus.NONE
    reb_id: Annotated[UUID, "The committee that reviews it."]
    sponsor_institution_id: Annotated[UUID | None, "Its sponsor, if that is an institution."] = None
    sponsor_name: Annotated[str | None, "Or the name of any other sponsor."] = None
    is_investigator_initiated_study: Annotated[bool, "Whether an investigator began it."] = False
    ohrp: Annotated[bool, "Whether the OHRP oversees it."] = False
    fda: Annotated[bool, "Whether the FDA oversees it."] = False
    observational: Annotated[bool, "Whether it is observational."] = False
    reviewer_link: Annotated[str | None, "The web address for its reviewers."] = None
    applicant_link: Annotated[str | None, "The web address for its applicants."] = None
    expires_at: Annotated[datetime | None, "When its approval ends."] = None


def list_studies(_context: Context, grant: Grant) -> Listing:
    return Listing(sa.select(studies).where(STUDIES.reach(grant)), _ORDER)


async def find_study(context: Context, grant: Grant, *, id: StudyId) -> StudyRow | None:
    statement = sa.select(studies).where(studies.c.id == id, STUDIES.reach(grant))
    return await context.db.first(statement, StudyRow)


def list_studies_of_users(_context: Context) -> Listing:
    """Those on which the user has a role, and those that a committee of theirs reviews."""
    member = study_members.c
    roles = sa.select(member.roles).where(
        member.user_id == users.c.id, member.study_id == studies.c.id
    )
    holds = sa.exists().where(
        EFFECTIVE_PRIVILEGES.c.user_id == users.c.id,
        EFFECTIVE_PRIVILEGES.c.target_id.in_((studies.c.id, studies.c.reb_id)),
    )
    own_roles = sa.func.coalesce(roles.scalar_subquery(), sa.literal([], member.roles.type))
    pairs = sa.select(studies, own_roles.label("roles")).join_from(studies, users, sa.true())
    return Listing(pairs.where(holds), _ORDER, parent=users.c.id)


async def sponsors(context: Context, keys: Collection[SponsorKey]) -> Mapping[SponsorKey, Sponsor]:
    found = await institutions.institutions_by_id(context, [id for id, _ in keys if id])
    return {(id, name): Sponsor(id, found[id].name if id else name) for id, name in keys}


def list_members(_context: Context) -> Listing:
    member = study_members.c
    return Listing(sa.select(study_members), (member.created_at, member.id), parent=member.study_id)


def _clean_url(problems: Problems, text: str | None) -> str | None:
    # A front end will put this in a link, where `javascript:` would run.
    if (text := clean_optional_line(problems, text, _MAX_LONG_LINE)) is not None:
        try:
            is_web = urlsplit(text).scheme in ("http", "https") and urlsplit(text).hostname
        except ValueError:
            is_web = False
        if not is_web:
            problems.add(UserErrorCode.INVALID, "Give an address that starts with https://.")
    return text


async def _save(context: Context, study: StudyInput, id: UUID | None) -> StudyRow:
    await _RECORDS.begin_change(context, id)
    at = Problems().at("input").at
    number = study.project_id_number
    await _RECORDS.check_free(context, at("project_id_number"), "project_id_number", number, id)
    await committees.RECORDS.check_exists(context, at("reb_id"), study.reb_id)
    sponsor_id = study.sponsor_institution_id
    await institutions.RECORDS.check_exists(context, at("sponsor_institution_id"), sponsor_id)
    columns = vars(study) | {
        "study_identifier": clean_optional_line(at("study_identifier"), study.study_identifier),
        "short_title": clean_line(at("short_title"), study.short_title),
        "title": clean_optional_line(at("title"), study.title, _MAX_LONG_LINE),
        "sponsor_name": clean_optional_line(at("sponsor_name"), study.sponsor_name),
        "reviewer_link": _clean_url(at("reviewer_link"), study.reviewer_link),
        "applicant_link": _clean_url(at("applicant_link"), study.applicant_link),
    }
    if sponsor_id is not None and columns["sponsor_name"] is not None:
        at("sponsor_name").add(UserErrorCode.INVALID, "Give an institution or a name, not both.")
    at().raise_any()
    return await _RECORDS.save(context, id, columns)


async def create_study(context: Context, *, input: Annotated[StudyInput, "The study."]) -> StudyRow:
    return await _save(context, input, None)


async def update_study(
    context: Context, *, id: StudyId, input: Annotated[StudyInput, "The study, whole."]
) -> StudyRow:
    return await _save(context, input, id)


async def delete_study(context: Context, *, id: StudyId) -> UUID:
    await _RECORDS.begin_change(context, id)
    await context.db.run(study_members.delete().where(study_members.c.study_id == id))
    return await _RECORDS.delete(context, id)


async def store_roles(context: Context, study_id: UUID, user_id: UUID, roles: list[str]) -> None:
    named = {"user_id": user_id, "study_id": study_id}
    if roles:
        await upsert(context.db, study_members, Row, named, {"roles": roles}, {"updated_at": CLOCK})
    else:
        await context.db.run(study_members.delete().filter_by(**named))
    context.audit("study.set_roles", study_id, about=user_id)


async def set_roles(
    context: Context,
    grant: Grant,
    *,
    study_id: StudyId,
    user_id: UserId,
    roles: Annotated[Sequence[str], "All of their roles on it. None takes them off the study."],
) -> StudyRow:
    await lock_definitions_shared(context.db)
    await lock_reached_user(context, grant, user_id)
    problems = Problems()
    await _RECORDS.check_exists(context, problems.at("study_id"), study_id)
    names = [clean_line(problems.at("roles", index), role) for index, role in enumerate(roles)]
    check_count(problems.at("roles"), names, most=MAX_ROLES)
    check_distinct(problems.at("roles"), names)
    problems.raise_any()
    await store_roles(context, study_id, user_id, names)
    return await context.db.one(sa.select(studies).where(studies.c.id == study_id))
