from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.terms import Scope
from cohortgate.api.accounts.types import User
from cohortgate.api.declare import Personal, extends, field, relation
from cohortgate.domain.directory import privileges, rules


@strawberry.type(description="A hospital, university or other body. One that enrolls is a site.")
class Institution:
    id: UUID = field("The institution's id.")
    code: str = field("Its short name for programs.")
    name: str = field("Its name for people.")
    enrolls: bool = field("Whether it takes new participants.")
    is_default_site: bool = field("Whether it takes those who name no site.")


@strawberry.type(description="A role that a user holds in a scope.")
class Privilege(Personal):
    id: UUID | None = field("The privilege's id.")
    scope: Scope = field("Where it holds.")
    role: str = field("The role.")
    target_id: UUID | None = field("What it holds for. Null if it holds throughout its scope.")
    target_name: str | None = field("The target's name.")
    expires_at: datetime | None = field("When it ends, if ever.")
    created_at: datetime = field("When it was granted.")
    updated_at: datetime = field("When it was last granted.")


@extends(User)
class UserPrivileges:
    privileges: list[Privilege] | None = relation(
        "The privileges in force. The roles of taking part are shown only to those who may "
        "identify the participant.",
        privileges.privileges_of_users,
        rule=rules.READ_PRIVILEGES,
        about="id",
        size=10,
    )
