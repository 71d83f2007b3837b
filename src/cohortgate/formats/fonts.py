"""Finds fonts that have the letters of a text, and can shape them."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

import uharfbuzz
from fontTools.unicodedata import ot_tags_from_script, script, script_name

_PACKAGED = Path(str(files("font_roboto"))) / "files"
REGULAR, BOLD = _PACKAGED / "Roboto-Regular.ttf", _PACKAGED / "Roboto-Bold.ttf"

SYSTEM_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts")
_SUFFIXES = {".ttf", ".otf", ".ttc"}
_STYLED = ("bold", "italic", "oblique", "light", "thin", "black", "condensed", "mono", "serif")

NO_SCRIPT = "Zyyy"
HAN = "Hani"
# Japanese mixes three scripts in a word, and they should come from one font.
_SAME_AS = {"Hira": HAN, "Kana": HAN, "Bopo": HAN, "Zinh": NO_SCRIPT, "Zzzz": NO_SCRIPT}
# Their letters join or change places, so a font that merely has them would print nonsense.
_SHAPED = {
    *("Arab", "Syrc", "Nkoo", "Mong", "Tibt", "Khmr", "Mymr", "Sinh"),
    *("Deva", "Beng", "Guru", "Gujr", "Orya", "Taml", "Telu", "Knda", "Mlym"),
}


class MissingFont(Exception):
    pass


@cache
def script_of(letter: str) -> str:
    """Its ISO 15924 code. Digits, spaces and punctuation have `NO_SCRIPT`."""
    code: str = script(letter)
    return _SAME_AS.get(code, code)


def is_invisible(letter: str) -> bool:
    """Such as a joiner or a variation selector, which steers shaping and needs no glyph."""
    return unicodedata.category(letter) in ("Cc", "Cf", "Zl", "Zp") or (
        "VARIATION SELECTOR" in unicodedata.name(letter, "")
    )


@cache
def _contents(font: Path) -> tuple[uharfbuzz.Set, frozenset[str]]:
    """Its code points, and the tags of the scripts that it shapes. A broken file has neither."""
    try:
        face = uharfbuzz.Face(uharfbuzz.Blob.from_file_path(font))
    except uharfbuzz.HarfBuzzError:
        return uharfbuzz.Set(), frozenset()
    if not {"glyf", "CFF "} & set(face.table_tags):
        return uharfbuzz.Set(), frozenset()
    return face.unicodes, frozenset(face.get_table_script_tags("GSUB"))


def has_letter(font: Path, letter: str) -> bool:
    return ord(letter) in _contents(font)[0]


def _shapes(font: Path, code: str) -> bool:
    return code not in _SHAPED or not _contents(font)[1].isdisjoint(ot_tags_from_script(code))


def _family(code: str) -> str:
    if code == NO_SCRIPT:
        return "Noto Sans Symbols"
    return "Noto Sans " + ("CJK" if code in (HAN, "Hang") else script_name(code))


def _installed(folders: Iterable[Path], code: str) -> list[Path]:
    """The operator's fonts before the system's, and plain ones made for the script first."""
    usual = _family(code).replace(" ", "")

    def rank(font: Path) -> tuple[int, bool, Path]:
        return sum(x in font.name.lower() for x in _STYLED), not font.name.startswith(usual), font

    return [
        font
        for folder in (*folders, *map(Path, SYSTEM_FOLDERS))
        for font in sorted(folder.rglob("*"), key=rank)
        if font.suffix.lower() in _SUFFIXES
    ]


def _missing(letter: str, code: str) -> MissingFont:
    point = f"U+{ord(letter):04X}"
    if code == NO_SCRIPT:
        return MissingFont(f"No font has the symbol {point} {unicodedata.name(letter, '')}.")
    name = script_name(script(letter))
    return MissingFont(
        f"No font can print {point}: one for the {name} script is needed, such as {_family(code)}."
    )


def fallbacks_for(text: str, folders: Sequence[Path]) -> dict[str, Path]:
    """The font for each letter of the text that the packaged font lacks."""
    wanted = defaultdict(set)
    for letter in set(text):
        if not (has_letter(REGULAR, letter) or is_invisible(letter)):
            wanted[script_of(letter)].add(letter)
    chosen: dict[str, Path] = {}
    # Punctuation comes last, since the fonts of its scripts are likely to have it.
    for code, letters in sorted(wanted.items(), key=lambda x: (x[0] == NO_SCRIPT, x[0])):
        in_use = sorted(set(chosen.values())) if code == NO_SCRIPT else []
        fonts = [x for x in (*in_use, *_installed(folders, code)) if _shapes(x, code)]
        while letters:
            offers = ((font, {x for x in letters if has_letter(font, x)}) for font in fonts)
            font, found = max(offers, key=lambda x: len(x[1]), default=(REGULAR, set()))
            if not found:
                raise _missing(min(letters), code)
            chosen |= dict.fromkeys(found, font)
            letters -= found
    return chosen
