import tomllib
from importlib.resources import files
from string import Formatter

import pytest

from cohortgate.domain.consent.enums import ConsentEventType


def words(language):
    file = files("cohortgate.web.consent_page") / "words" / f"{language}.toml"
    return tomllib.loads(file.read_text("utf-8"))


def blanks(language):
    return {
        key: {name for _, name, _, _ in Formatter().parse(text) if name is not None}
        for key, text in words(language).items()
    }


@pytest.mark.parametrize("language", ["de", "es", "fr", "it", "ja", "ru"])
def test_a_translation_has_the_keys_and_blanks_of_the_english_and_words_of_its_own(language):
    english = words("en")

    assert blanks(language) == blanks("en")
    assert {key for key, text in words(language).items() if text in ("", english[key])} <= {
        "version"
    }


def test_every_way_in_which_a_consent_ends_has_its_words():
    # After an erasure, no link opens.
    never_shown = {"requested", "signed", "reenacted", "erased"}
    assert set(ConsentEventType) - set(words("en")) == never_shown
