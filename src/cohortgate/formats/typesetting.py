"""Breaks text into lines, whatever its script and direction, and draws them.

fpdf2's own `multi_cell` shapes a line anew for each letter, which takes seconds for a long form. It
also cuts a word where the font changes for a joiner, and puts the page count in place of `{nb}`.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from fpdf import FPDF
from fpdf.bidi import BidiParagraph, auto_detect_base_direction
from fpdf.enums import TextDirection
from fpdf.line_break import Fragment

from cohortgate.formats import fonts

_TAB = 4
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_BREAKS_AFTER = " \u200b\u3000、。，"
_NEVER_FIRST = (
    "、。，．・：；？！ー々）」』】〕〉》ぁぃぅぇぉっゃゅょァィゥェォッャュョ ,.:;?!)\u00a0"
)
_NEVER_LAST = "（「『【〔〈《(\u00a0"
_TURNING = {"R", "AL", "AN", "RLE", "RLO", "RLI"}


@dataclass(frozen=True, slots=True)
class Style:
    size: float
    bold: bool = False
    grey: int = 0

    @property
    def height(self) -> float:
        """Of a line, in millimetres."""
        return self.size * 0.55


class _Kind(NamedTuple):
    """What letters must share to be shaped together."""

    font: Path
    script: str
    level: int
    """Odd where the text runs from right to left."""


class _Letter(NamedTuple):
    text: str
    kind: _Kind


@dataclass(frozen=True, slots=True)
class Line:
    letters: Sequence[_Letter]
    style: Style
    flush_right: bool


def _with_levels(paragraph: str) -> list[tuple[str, int]]:
    if _TURNING.isdisjoint(map(unicodedata.bidirectional, paragraph)):
        return [(letter, 0) for letter in paragraph]
    resolved = BidiParagraph(text=paragraph, preserve_bn_chars=True)
    return [
        (x.character, x.embedding_level) for x in resolved.get_characters_with_embedding_level()
    ]


def _is_attached(letter: str) -> bool:
    return unicodedata.category(letter)[0] == "M" or fonts.is_invisible(letter)


def _may_break(before: str, after: str) -> bool:
    if after in _NEVER_FIRST or before in _NEVER_LAST or _is_attached(after):
        return False
    return before in _BREAKS_AFTER or fonts.HAN in (fonts.script_of(before), fonts.script_of(after))


def _words(letters: Sequence[_Letter]) -> Iterator[list[_Letter]]:
    word: list[_Letter] = []
    for letter in letters:
        if word and _may_break(word[-1].text, letter.text):
            yield word
            word = []
        word.append(letter)
    yield word


def _syllables(word: Sequence[_Letter]) -> Iterator[list[_Letter]]:
    """For a word that is wider than a line. A mark stays with its letter."""
    start = 0
    for index in range(1, len(word)):
        if not _is_attached(word[index].text):
            yield list(word[start:index])
            start = index
    yield list(word[start:])


def _trimmed(letters: Sequence[_Letter]) -> Sequence[_Letter]:
    return letters[: len("".join(x.text for x in letters).rstrip(" "))]


def _reversed_from(level: int, runs: list[tuple[str, _Kind]]) -> list[tuple[str, _Kind]]:
    groups = groupby(runs, lambda run: run[1].level >= level)
    return [run for turn, group in groups for run in list(group)[:: -1 if turn else 1]]


def _runs(letters: Sequence[_Letter]) -> list[tuple[str, _Kind]]:
    """From left to right, by rule L2 of the Unicode bidirectional algorithm."""
    runs = [
        ("".join(x.text for x in run), kind) for kind, run in groupby(letters, lambda x: x.kind)
    ]
    for level in range(max((kind.level for _, kind in runs), default=0), 0, -1):
        runs = _reversed_from(level, runs)
    return runs


class Typesetter(FPDF):
    def __init__(self, fallbacks: Mapping[str, Path], language: str) -> None:
        super().__init__()
        self._fallbacks, self._language = fallbacks, language
        self._families: dict[Path, str] = {}
        self._widths: dict[tuple[str, _Kind, float], float] = {}
        self.c_margin = 0
        self.set_auto_page_break(False)

    def _preload_bidirectional_text(self, text: str, *_: object, **__: object) -> list[Fragment]:
        """What fpdf2 is given here is one run already, which it must not split."""
        return [Fragment(text, self._get_current_graphics_state(), self.k)]

    def _use(self, kind: _Kind, style: Style) -> None:
        if kind.font not in self._families:
            self._families[kind.font] = f"font{len(self._families)}"
            self.add_font(self._families[kind.font], "", kind.font)
        self.set_font(self._families[kind.font], "", style.size)
        direction = TextDirection.RTL if kind.level % 2 else TextDirection.LTR
        # Without ligatures, a search for "benefit" finds it in every reader.
        features = {"liga": False} if kind.font in (fonts.REGULAR, fonts.BOLD) else {}
        self.set_text_shaping(True, features, direction, language=self._language)
        assert self.text_shaping is not None
        self.text_shaping |= {"fragment_direction": direction, "paragraph_direction": direction}

    def _run_width(self, text: str, kind: _Kind, style: Style) -> float:
        if (key := (text, kind, style.size)) not in self._widths:
            self._use(kind, style)
            self._widths[key] = self.get_string_width(text)
        return self._widths[key]

    def _width(self, letters: Sequence[_Letter], style: Style) -> float:
        return sum(self._run_width(text, kind, style) for text, kind in _runs(letters))

    def _letters(self, paragraph: str, style: Style) -> list[_Letter]:
        """Spaces, marks and punctuation stay in the font of the letter before them."""
        letters: list[_Letter] = []
        for text, level in _with_levels(paragraph):
            font = self._fallbacks.get(text, fonts.BOLD if style.bold else fonts.REGULAR)
            kind = _Kind(font, fonts.script_of(text), level)
            if letters and kind.script == fonts.NO_SCRIPT:
                last = letters[-1].kind
                if fonts.is_invisible(text) or (
                    last.level == level and fonts.has_letter(last.font, text)
                ):
                    kind = last
            letters.append(_Letter(text, kind))
        return letters

    def _wrap(self, letters: list[_Letter], style: Style, room: float) -> Iterator[list[_Letter]]:
        line: list[_Letter] = []
        used = 0.0
        for word in _words(letters):
            fits = self._width(_trimmed(word), style) <= room
            for piece in [word] if fits else _syllables(word):
                if line and used + self._width(_trimmed(piece), style) > room:
                    yield line
                    line, used = [], 0.0
                line += piece
                used += self._width(piece, style)
        yield line

    def lines(self, text: str, style: Style, room: float) -> list[Line]:
        """Each line of the text is a paragraph, which takes its direction from its first letter."""
        found = []
        for written in text.splitlines() or [""]:
            paragraph = _CONTROL.sub("", written.expandtabs(_TAB))
            turned = auto_detect_base_direction(paragraph) is TextDirection.RTL
            wrapped = self._wrap(self._letters(paragraph, style), style, room)
            found += [Line(_trimmed(letters), style, turned) for letters in wrapped]
        return found

    def draw(self, line: Line, x: float, y: float, room: float) -> None:
        if line.flush_right:
            x += room - self._width(line.letters, line.style)
        self.set_text_color(line.style.grey)
        for text, kind in _runs(line.letters):
            width = self._run_width(text, kind, line.style)
            self._use(kind, line.style)
            self.set_xy(x, y)
            self.cell(width or None, line.style.height, text)
            x += width
