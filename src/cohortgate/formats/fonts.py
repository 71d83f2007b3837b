"""Finds fonts that have the letters of a text."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

from fontTools.ttLib import TTFont, TTLibError
from fontTools.unicodedata import script, script_name

_PACKAGED = Path(str(files("font_roboto"))) / "files"
REGULAR, BOLD = _PACKAGED / "Roboto-Regular.ttf", _PACKAGED / "Roboto-Bold.ttf"

_SYSTEM_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts")
_SUFFIXES = {".ttf", ".otf", ".ttc"}
_STYLED = ("bold", "italic", "oblique", "light", "thin", "black", "condensed", "mono", "serif")


class MissingFont(Exception):
    pass


@cache
def _letters(font: Path) -> frozenset[int]:
    try:
        with TTFont(font, fontNumber=0, lazy=True) as opened:
            return frozenset(opened.getBestCmap() or ())
    except (TTLibError, OSError):
        return frozenset()


def _candidates(folders: Iterable[Path]) -> Iterator[Path]:
    for folder in (*folders, *map(Path, _SYSTEM_FOLDERS)):
        found = (path for path in folder.rglob("*") if path.suffix.lower() in _SUFFIXES)
        yield from sorted(found, key=lambda x: (sum(s in x.name.lower() for s in _STYLED), x))


def fallbacks_for(text: str, folders: Sequence[Path]) -> list[Path]:
    """The fonts that the text needs beside the packaged one."""
    printed = {ord(x) for x in text if unicodedata.category(x) not in ("Cc", "Cf")}
    missing, chosen = printed - _letters(REGULAR), []
    while missing:
        best = max(_candidates(folders), key=lambda x: len(missing & _letters(x)), default=None)
        if best is None or not missing & _letters(best):
            letter = chr(min(missing))
            name = script_name(script(letter))
            raise MissingFont(
                f"No font has U+{ord(letter):04X}: one for the {name} script is needed."
            )
        chosen.append(best)
        missing -= _letters(best)
    return chosen
