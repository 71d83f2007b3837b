import strawberry

from cohortgate.access.rule import ADMIN, ANYONE
from cohortgate.api.common import Connection, Guard, Payload, connection, resolver_for
from cohortgate.domain.languages import catalog


@strawberry.type(description="A language that text can be translated into.")
class Language:
    code: str = strawberry.field(description="What names it everywhere else. It cannot be changed.")
    name: str = strawberry.field(description="Its name in English.")
    native_name: str = strawberry.field(description="Its name in itself.")


@strawberry.type
class Query:
    languages: Connection[Language] | None = strawberry.field(
        resolver=connection(catalog.list_languages),
        description="The languages, by code.",
        extensions=[Guard(ANYONE)],
    )
    language: Language | None = strawberry.field(
        resolver=resolver_for(catalog.find_language),
        description="One language.",
        extensions=[Guard(ANYONE)],
    )


@strawberry.type
class Mutation:
    language_create = strawberry.mutation(
        resolver=resolver_for(catalog.create_language),
        description="Adds a language.",
        extensions=[Guard(ADMIN), Payload(language=Language)],
    )
    language_update = strawberry.mutation(
        resolver=resolver_for(catalog.update_language),
        description="Renames a language.",
        extensions=[Guard(ADMIN), Payload(language=Language)],
    )
    language_delete = strawberry.mutation(
        resolver=resolver_for(catalog.delete_language),
        description="Removes a language that nothing uses.",
        extensions=[Guard(ADMIN), Payload(deleted_code=str)],
    )
