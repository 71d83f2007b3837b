"""The page's own words, in the languages of the files in `words/`."""

import tomllib
from functools import cache
from importlib.resources import files

from cohortgate.domain.languages.texts import ENGLISH, Preferences


@cache
def _catalog() -> dict[str, dict[str, str]]:
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))
        for file in (files(__package__) / "words").iterdir()
    }


def words_in(preferred: Preferences) -> tuple[str, dict[str, str]]:
    """The language that they are in, and the words."""
    language = next((code for code in preferred if code in _catalog()), ENGLISH)
    return language, _catalog()[language]
