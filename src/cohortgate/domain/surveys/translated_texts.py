"""Texts that come with their translations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import MAX_TEXT, check_distinct, check_text
from cohortgate.domain.languages.catalog import known_language
from cohortgate.domain.languages.texts import ENGLISH, normal_code
from cohortgate.instruments.model import Translations


@dataclass(frozen=True, kw_only=True)
class TranslationInput:
    """A text in another language than English."""

    language: Annotated[str, "The language's code."]
    text: Annotated[str, "The text."]


OtherLanguages = Annotated[Sequence[TranslationInput], "The same in other languages."]


class Wording:
    """Collects the languages of many texts, to look each up once."""

    def __init__(self) -> None:
        self._first_uses: dict[str, Problems] = {}

    def text(
        self,
        problems: Problems,
        english: str,
        others: Sequence[TranslationInput],
        longest: int = MAX_TEXT,
    ) -> Translations:
        """`problems` points at the list of translations."""
        codes = [normal_code(each.language) for each in others]
        check_distinct(problems, codes, "language")
        for index, (code, each) in enumerate(zip(codes, others, strict=True)):
            check_text(problems.at(index, "text"), each.text, longest)
            if code == ENGLISH:
                message = "English is the text itself, and takes no translation."
                problems.at(index, "language").add(UserErrorCode.INVALID, message)
            self._first_uses.setdefault(code, problems.at(index, "language"))
        return {x: each.text for x, each in zip(codes, others, strict=True)} | {ENGLISH: english}

    async def check_languages(self, context: Context) -> None:
        for code, problems in self._first_uses.items():
            await known_language(context, problems, code)
            if problems:
                return
