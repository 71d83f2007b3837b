"""The languages that text can be translated into."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db import tables
from cohortgate.db.batches import among
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import LanguageRow
from cohortgate.db.tables import languages
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_text, clean_line
from cohortgate.domain.languages.texts import ENGLISH, MAX_CODE, fallback_codes, normal_code

Code = Annotated[str, "The language's code."]
TargetLanguage = Annotated[str, "The code of the text's language. `en` rewrites the original."]

_CODE = re.compile(r"[a-z0-9]+(-[a-z0-9]+)*")


@dataclass(frozen=True, kw_only=True)
class LanguageInput:
    """A new language."""

    code: Annotated[str, "Letters, digits and hyphens, such as `tr` or `pt-br`. Any case."]
    name: Annotated[str, "Its name in English."]
    native_name: Annotated[str, "Its name in itself."]


def list_languages(_context: Context) -> Listing:
    return Listing(sa.select(languages), order=(languages.c.code,))


async def find_language(context: Context, *, code: Code) -> LanguageRow | None:
    statement = sa.select(languages).where(languages.c.code == normal_code(code))
    return await context.db.first(statement, LanguageRow)


async def native_names(context: Context, codes: Collection[str]) -> Sequence[LanguageRow]:
    named = sa.select(languages.c.code, languages.c.native_name).where(
        among(languages.c.code, codes)
    )
    return await context.db.rows(named.order_by(languages.c.code))


async def known_language(context: Context, problems: Problems, code: str) -> str:
    """The code as it is stored. Hold the definitions lock, so that it stays known."""
    code = normal_code(code)
    if code != ENGLISH and not await context.db.exists(languages.c.code == code):
        problems.not_found("language")
    return code


async def nearest_language(context: Context, problems: Problems, code: str | None) -> str | None:
    """As `known_language` for what a person was shown: `es-mx` is `es`, unless it is known too."""
    if code is None:
        return None
    forms = list(fallback_codes(normal_code(code)))
    statement = sa.select(languages.c.code).where(among(languages.c.code, forms))
    known = await context.db.values(statement)
    if not known:
        problems.not_found("language")
    return max(map(str, known), key=len, default=code)


async def _new_code(context: Context, problems: Problems, code: str) -> str:
    code = normal_code(code)
    if check_text(problems, code, MAX_CODE):
        if not _CODE.fullmatch(code):
            problems.add(UserErrorCode.INVALID, "Use a to z and digits, joined by hyphens.")
        elif await find_language(context, code=code):
            problems.add(UserErrorCode.TAKEN, "A language has this code already.")
    return code


async def create_language(
    context: Context, *, input: Annotated[LanguageInput, "The language."]
) -> LanguageRow:
    await lock_definitions_exclusive(context.db)
    problems = Problems().at("input")
    code = await _new_code(context, problems.at("code"), input.code)
    name = clean_line(problems.at("name"), input.name)
    native_name = clean_line(problems.at("native_name"), input.native_name)
    problems.raise_any()
    context.audit("language.create", code)
    new = insert(languages).values(code=code, name=name, native_name=native_name)
    return await context.db.one(new.returning(languages))


async def update_language(
    context: Context,
    *,
    code: Code,
    name: Annotated[str | None, "Its new name in English."] = None,
    native_name: Annotated[str | None, "Its new name in itself."] = None,
) -> LanguageRow:
    await lock_definitions_exclusive(context.db)
    problems = Problems()
    code = await known_language(context, problems.at("code"), code)
    changes = {
        column: clean_line(problems.at(column), text)
        for column, text in (("name", name), ("native_name", native_name))
        if text is not None
    }
    problems.raise_any()
    context.audit("language.update", code)
    update = languages.update().where(languages.c.code == code).values(code=code, **changes)
    return await context.db.one(update.returning(languages))


def _uses(code: str) -> dict[str, Collection[sa.ColumnElement[bool]]]:
    question, survey = tables.questions.c, tables.surveys.c
    choice, item = tables.choices.c, tables.survey_items.c
    kind, document = tables.consent_types.c, tables.consent_documents.c
    active, live = question.status == "active", survey.status.in_(("draft", "published"))
    return {
        "a question": (active, question.text.has_key(code)),
        "a question's note": (active, question.help.has_key(code)),
        "a choice": (active, choice.question_id == question.id, choice.text.has_key(code)),
        "a survey": (live, survey.name.has_key(code)),
        "a section": (live, item.survey_id == survey.id, item.text.has_key(code)),
        "a consent type": (kind.deleted_at.is_(None), kind.title.has_key(code)),
        "a consent document": (document.is_current, document.content.has_key(code)),
        "a mail template": (tables.mail_templates.c.content.has_key(code),),
        "a user": (tables.users.c.language == code,),
        "a signature": (tables.consents.c.language == code,),
        "an interview": (tables.interviews.c.consent_language == code,),
        "an answer": (tables.answers.c.language == code,),
    }


async def delete_language(context: Context, *, code: Code) -> str:
    await lock_definitions_exclusive(context.db)
    code = normal_code(code)
    if code == ENGLISH:
        raise rejected(UserErrorCode.IN_USE, "Every text falls back to English.", "code")
    for user, conditions in _uses(code).items():
        if await context.db.exists(*conditions):
            raise rejected(UserErrorCode.IN_USE, f"The language is used by {user}.", "code")
    delete = languages.delete().where(languages.c.code == code)
    if await context.db.first(delete.returning(languages)) is None:
        raise not_found("language", "code")
    context.audit("language.delete", code)
    return code
