"""Picks one of a text's translations."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from cohortgate.domain.context import Context
from cohortgate.instruments.enums import ENGLISH as ENGLISH

MAX_CODE = 35

Translations = Mapping[str, str]
Preferences = tuple[str, ...]


def normal_code(code: str) -> str:
    return code.strip().lower().replace("_", "-")


def fallback_codes(code: str) -> Iterator[str]:
    # What is longer than any stored code matches none, so the rest need not be tried.
    code = code[: MAX_CODE + 1]
    while code:
        yield code
        code = code.rpartition("-")[0]


def preferences(context: Context, asked: str | None = None) -> Preferences:
    """The language asked for, else the user's, else those of the request.

    Each is followed by its shorter forms: `zh-hant-tw`, `zh-hant`, then `zh`.
    """
    user = context.principal.user
    chosen = normal_code(asked or "") or (None if user is None else user.language)
    codes = (chosen,) if chosen else context.accepted_languages
    return tuple(form for code in codes for form in fallback_codes(code))


def shown_language(text: Translations, preferred: Preferences) -> str:
    for code in preferred:
        if code in text:
            return code
    return ENGLISH


def shown_text(text: Translations, preferred: Preferences) -> str | None:
    return text.get(shown_language(text, preferred))


def shown_texts(texts: Iterable[Translations], preferred: Preferences) -> list[str | None]:
    if not preferred or preferred[0] == ENGLISH:
        return [text.get(ENGLISH) for text in texts]
    return [shown_text(text, preferred) for text in texts]


def with_translation(column: sa.ColumnElement[Any], code: str, text: str) -> sa.ColumnElement[Any]:
    """The column's new value, for an update."""
    return column.concat(sa.literal({code: text}, JSONB))
