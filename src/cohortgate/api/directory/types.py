from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.enums import Scope
from cohortgate.access.rule import SIGNED_IN
from cohortgate.api.accounts.types import User
from cohortgate.api.declare import Connection, Personal, connection, extends, field, relation
from cohortgate.domain.accounts.rules import READ_ACCOUNT, READ_IDENTIFIED
from cohortgate.domain.directory import committees as boards
from cohortgate.domain.directory import institution_roles, rules
from cohortgate.domain.directory import links as ids_elsewhere
from cohortgate.domain.directory import privileges as held
from cohortgate.domain.directory.roles import privileges_with_claims, roles_of_users


@strawberry.type(description="A job title on an institution's list. It grants nothing.")
class InstitutionRole:
    id: UUID = field("The role's id.")
    code: str = field("Its name for programs, unique at the institution.")
    label: str = field("Its name for people.")


@strawberry.type(description="A hospital, university or other body. One that enrolls is a site.")
class Institution:
    id: UUID = field("The institution's id.")
    code: str = field("Its short name for programs.")
    name: str = field("Its name for people.")
    enrolls: bool = field("Whether it takes new participants.")
    is_default_site: bool = field("Whether it takes those who name no site.")
    roles: Connection[InstitutionRole] | None = connection(
        "Its job titles, by code.", institution_roles.list_roles, "id", rule=SIGNED_IN
    )


@strawberry.type(description="A committee, such as a board that reviews studies.")
class Committee:
    id: UUID = field("The committee's id.")
    code: str = field("Its short name for programs.")
    name: str = field("Its name for people.")


@strawberry.type(description="A role that a user holds in a scope.")
class Privilege(Personal):
    id: UUID | None = field("The privilege's id. Null if it is derived.")
    scope: Scope = field("Where it holds.")
    role: str = field("The role.")
    target_id: UUID | None = field("What it holds for. Null if it holds throughout its scope.")
    target_name: str | None = relation("The target's name.", held.target_names, "target_id")
    is_deletable: bool = field(
        "False if it is derived from a membership or from a role on a study, and ends with that.",
        lambda privilege: privilege.id is not None,
    )
    expires_at: datetime | None = field("When it ends, if ever.")
    created_at: datetime = field("When it was granted.")
    updated_at: datetime = field("When it was last granted.")


@strawberry.type(description="A user's id in another system.")
class Link(Personal):
    id: UUID = field("The link's id.")
    system: str = field("The system's name or address.")
    external_id: str = field("The user's id there.")
    system_roles: list[str] = field("Their roles there. They grant nothing here.")
    system_created_at: datetime | None = field("When that system created them.")
    system_updated_at: datetime | None = field("When that system last changed them.")
    synced_at: datetime = field("When the link was last written.")


@extends(User)
class UserInDirectory:
    privileges: list[Privilege] | None = relation(
        "The privileges in force, derived ones too. The roles of taking part are shown only to "
        "those who may identify the participant.",
        privileges_with_claims,
        rule=READ_ACCOUNT,
        about="id",
        size=10,
    )
    roles: list[str] | None = relation(
        "Their roles in the scope REGISTRY. Those from an identity provider are shown only to the "
        "bearer of its token.",
        roles_of_users,
        rule=READ_IDENTIFIED,
        about="id",
    )
    committees: list[Committee] | None = relation(
        "The committees on which they hold a privilege.",
        boards.committees_of_users,
        rule=rules.READ_COMMITTEES,
        about="id",
        size=5,
    )
    links: Connection[Link] | None = connection(
        "Their ids as staff in other systems.",
        ids_elsewhere.list_staff_links,
        "id",
        rule=READ_ACCOUNT,
        about="id",
    )
    partner_links: Connection[Link] | None = connection(
        "Their ids as a patient in partners' systems.",
        ids_elsewhere.list_partner_links,
        "id",
        rule=READ_IDENTIFIED,
        about="id",
    )
