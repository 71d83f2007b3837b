"""A schema written with nothing but Strawberry's decorators, `Guard` and `Payload`."""

import asyncio
from collections.abc import AsyncGenerator
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
import strawberry
from strawberry.extensions import FieldExtension
from strawberry.permission import BasePermission

from cohortgate.access.allow import SELF, SYSTEM_ADMIN
from cohortgate.access.grant import USERS
from cohortgate.access.rule import ADMIN, ANYONE, Rule
from cohortgate.api.base_schema import Schema
from cohortgate.api.common import Guard, Info, Payload, Personal
from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.db.tables import institutions, users
from cohortgate.domain.accounts.users import users_by_id
from cohortgate.domain.responses.rules import READ_PARTICIPANT_DATA

IT = "It."


class Upper(FieldExtension):
    async def resolve_async(self, next_, source, info, **arguments):
        return (await next_(source, info, **arguments)).upper()


class Nobody(BasePermission):
    message = "Not for you."

    def has_permission(self, source, info, **arguments):
        return False


@strawberry.interface(description=IT)
class Named:
    id: UUID = strawberry.field(description=IT)
    name: str = strawberry.field(description=IT)

    @strawberry.field(description=IT, extensions=[Guard(ADMIN)])
    def initial(self) -> str | None:
        return self.name[0]


@strawberry.type(description=IT)
class Person(Named, Personal, kind=USERS):
    @strawberry.field(description=IT, extensions=[Guard(READ_PARTICIPANT_DATA, about="id")])
    async def email(self, info: Info) -> str | None:
        return (await info.load(users_by_id, self.id)).email

    @strawberry.field(description=IT, extensions=[Upper()])
    async def shouted(self, info: Info) -> str:
        return ".".join(map(str, info.path.as_list()))

    @strawberry.field(description=IT, permission_classes=[Nobody])
    def withheld(self) -> str | None:
        return self.name

    @strawberry.field(description=IT)
    async def broken(self) -> str:
        raise ValueError("a private detail")

    @strawberry.field(description=IT, metadata={"size": 30})
    def sites(self) -> list["Site"]:
        return []


@strawberry.type(description=IT)
class Site(Named):
    @strawberry.field(description=IT, metadata={"size": 7})
    def wards(self) -> list["Site"]:
        return []


Found = Annotated[Person | Site, strawberry.union("Found", description=IT)]


async def _people(context):
    named = sa.select(users.c.id, users.c.username).where(users.c.username.is_not(None))
    rows = await context.db.rows(named.order_by(users.c.username))
    return [Person(id=row.id, name=row.username) for row in rows]


async def _all(info: Info):
    rows = await info.context.db.rows(sa.select(institutions).order_by(institutions.c.code))
    return [*(Site(id=row.id, name=row.code) for row in rows), *await _people(info.context)]


def _listed(resolver=None):
    return strawberry.field(
        resolver, description=IT, extensions=[Guard(ANYONE)], metadata={"size": 10}
    )


@strawberry.type(description=IT)
class Query:
    named: list[Named] | None = _listed(_all)
    found: list[Found] | None = _listed(_all)

    @_listed()
    async def people(self, info: Info) -> list[Person | None] | None:
        return await _people(info.context)

    @strawberry.field(description=IT, extensions=[Guard(Rule(SELF, SYSTEM_ADMIN), filtered=True)])
    async def usernames(self, info: Info) -> list[str] | None:
        reached = sa.select(users.c.username).where(info.grant.where(users.c.id))
        return await info.context.db.values(reached)


@strawberry.input(description=IT)
class Renaming:
    code: str = strawberry.field(description=IT)
    name: str = strawberry.field(description=IT)


@strawberry.type(description=IT)
class Mutation:
    @strawberry.mutation(description=IT, extensions=[Guard(ADMIN), Payload(name=str)])
    async def site_rename(
        self, info: Info, input: Annotated[Renaming, strawberry.argument(description=IT)]
    ) -> str:
        renaming = institutions.update().where(institutions.c.code == input.code)
        await info.context.db.run(renaming.values(name=input.name))
        info.context.audit("institution.update", input.code)
        if input.name == "taken":
            raise rejected(UserErrorCode.TAKEN, "It is taken.", "input", "name")
        return input.name


@strawberry.type(description=IT)
class Subscription:
    @strawberry.subscription(description=IT, extensions=[Guard(ANYONE)])
    async def people(self, info: Info) -> AsyncGenerator[Person, None]:
        for person in await _people(info.context):
            if person.name.startswith("participant"):
                yield person

    @strawberry.subscription(description=IT, extensions=[Guard(ADMIN)])
    async def ticks(self) -> AsyncGenerator[int | None, None]:
        for tick in range(5):
            await asyncio.sleep(0)
            yield tick


def plain_schema(**options):
    return Schema(Query, Mutation, subscription=Subscription, **options)
