import strawberry

from cohortgate.access.rule import ADMIN, ANYONE
from cohortgate.api.declare import (
    Connection,
    Query,
    connection,
    extends,
    field,
    mutation,
    mutations,
    query,
)
from cohortgate.domain.languages import catalog


@strawberry.type(description="A language that text can be translated into.")
class Language:
    code: str = field("What names it everywhere else. It cannot be changed.")
    name: str = field("Its name in English.")
    native_name: str = field("Its name in itself.")


@extends(Query)
class LanguageQueries:
    languages: Connection[Language] | None = connection(
        "The languages, by code.", catalog.list_languages, rule=ANYONE
    )
    language: Language | None = query("One language.", catalog.find_language, rule=ANYONE)


@mutations
class LanguageMutations:
    language_create = mutation(
        "Adds a language.", catalog.create_language, rule=ADMIN, language=Language
    )
    language_update = mutation(
        "Renames a language.", catalog.update_language, rule=ADMIN, language=Language
    )
    language_delete = mutation(
        "Removes a language that nothing uses.",
        catalog.delete_language,
        rule=ADMIN,
        deleted_code=str,
    )
