from datetime import datetime
from uuid import UUID

import strawberry

from cohortgate.access.enums import Scope
from cohortgate.access.rule import SIGNED_IN
from cohortgate.api.accounts.types import User
from cohortgate.api.common import Connection, Guard, Personal, connection, extends, relation
from cohortgate.domain.accounts.rules import READ_ACCOUNT, READ_IDENTIFIED
from cohortgate.domain.directory import committees as boards
from cohortgate.domain.directory import institution_roles, rules
from cohortgate.domain.directory import links as ids_elsewhere
from cohortgate.domain.directory import privileges as held
from cohortgate.domain.directory.privileges import privileges_with_claims, roles_of_users


@strawberry.type(description="A job title on an institution's list. It grants nothing.")
class InstitutionRole:
    id: UUID = strawberry.field(description="The role's id.")
    code: str = strawberry.field(description="Its name for programs, unique at the institution.")
    label: str = strawberry.field(description="Its name for people.")


@strawberry.type(description="A hospital, university or other body. One that enrolls is a site.")
class Institution:
    id: UUID = strawberry.field(description="The institution's id.")
    code: str = strawberry.field(description="Its short name for programs.")
    name: str = strawberry.field(description="Its name for people.")
    enrolls: bool = strawberry.field(description="Whether it takes new participants.")
    is_default_site: bool = strawberry.field(description="Whether it takes those who name no site.")
    roles: Connection[InstitutionRole] | None = strawberry.field(
        resolver=connection(institution_roles.list_roles, "id"),
        description="Its job titles, by code.",
        extensions=[Guard(SIGNED_IN)],
    )


@strawberry.type(description="A committee, such as a board that reviews studies.")
class Committee:
    id: UUID = strawberry.field(description="The committee's id.")
    code: str = strawberry.field(description="Its short name for programs.")
    name: str = strawberry.field(description="Its name for people.")


@strawberry.type(description="A role that a user holds in a scope.")
class Privilege(Personal):
    id: UUID | None = strawberry.field(description="The privilege's id. Null if it is derived.")
    scope: Scope = strawberry.field(description="Where it holds.")
    role: str = strawberry.field(description="The role.")
    target_id: UUID | None = strawberry.field(
        description="What it holds for. Null if it holds throughout its scope."
    )
    target_name: str | None = strawberry.field(
        resolver=relation(held.target_names, "target_id"), description="The target's name."
    )
    is_deletable: bool = strawberry.field(
        resolver=lambda root: root.id is not None,
        description="False if it is derived from a membership or from a role on a study, and ends "
        "with that.",
    )
    is_suspended: bool = strawberry.field(
        description="True for an INSTITUTION privilege while its holder's membership there is "
        "suspended, denied or deleted, and until a new request is accepted. It then gives nothing."
    )
    expires_at: datetime | None = strawberry.field(description="When it ends, if ever.")
    created_at: datetime = strawberry.field(description="When it was granted.")
    updated_at: datetime = strawberry.field(description="When it was last granted.")


@strawberry.type(description="A user's id in another system.")
class Link(Personal):
    id: UUID = strawberry.field(description="The link's id.")
    system: str = strawberry.field(description="The system's name or address.")
    external_id: str = strawberry.field(description="The user's id there.")
    system_roles: list[str] = strawberry.field(
        description="Their roles there. They grant nothing here."
    )
    system_created_at: datetime | None = strawberry.field(
        description="When that system created them."
    )
    system_updated_at: datetime | None = strawberry.field(
        description="When that system last changed them."
    )
    synced_at: datetime = strawberry.field(description="When the link was last written.")


@extends(User)
class UserInDirectory:
    privileges: list[Privilege] | None = strawberry.field(
        resolver=relation(privileges_with_claims),
        description="The privileges in force, derived ones too. The roles of taking part are "
        "shown only to those who may identify the participant.",
        extensions=[Guard(READ_ACCOUNT, about="id")],
        metadata={"size": 10},
    )
    roles: list[str] | None = strawberry.field(
        resolver=relation(roles_of_users),
        description="Their roles in the scope REGISTRY. Those from an identity provider are shown "
        "only to the bearer of its token.",
        extensions=[Guard(READ_IDENTIFIED, about="id")],
    )
    committees: list[Committee] | None = strawberry.field(
        resolver=relation(boards.committees_of_users),
        description="The committees on which they hold a privilege.",
        extensions=[Guard(rules.READ_COMMITTEES, about="id")],
        metadata={"size": 5},
    )
    links: Connection[Link] | None = strawberry.field(
        resolver=connection(ids_elsewhere.list_staff_links, "id"),
        description="Their ids as staff in other systems.",
        extensions=[Guard(READ_ACCOUNT, about="id")],
    )
    partner_links: Connection[Link] | None = strawberry.field(
        resolver=connection(ids_elsewhere.list_partner_links, "id"),
        description="Their ids as a patient in partners' systems.",
        extensions=[Guard(READ_IDENTIFIED, about="id")],
    )
