"""The tests of shaping need Debian's fonts-noto-core and fonts-ipafont-gothic."""

from pathlib import Path

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from cohortgate.formats import fonts
from cohortgate.formats.fonts import MissingFont
from tests.pdf.reading import MARGIN, PAGE_WIDTH, made, runs_of

needs_fonts = pytest.mark.skipif(
    not all(
        any(Path("/usr/share/fonts").rglob(name))
        for name in ("NotoSansArabic-*", "NotoSansDevanagari-*", "ipag.ttf")
    ),
    reason="Install fonts-noto-core and fonts-ipafont-gothic.",
)


@pytest.fixture
def bare_machine(monkeypatch):
    monkeypatch.setattr(fonts, "SYSTEM_FOLDERS", ())


def drawn(text, *folders):
    return runs_of(made(text, folders).pages[0])


def write_font(path, letters):
    """It has these letters, and no rules for shaping."""
    names = [".notdef", *(f"uni{ord(letter):04X}" for letter in letters)]
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(names)
    font.setupCharacterMap(dict(zip(map(ord, letters), names[1:], strict=True)))
    font.setupGlyf({name: TTGlyphPen(None).glyph() for name in names})
    font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Own", "styleName": "Regular", "fullName": "Own"})
    font.setupOS2()
    font.setupPost()
    font.save(path)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("सहमति", "Devanagari script is needed, such as Noto Sans Devanagari"),
        ("أوافق", "Arabic script is needed, such as Noto Sans Arabic"),
        ("同意します", "Hiragana script is needed, such as Noto Sans CJK"),
        ("Yes 🙂", "1F642 SLIGHTLY SMILING FACE"),
    ],
)
def test_the_error_names_the_missing_font(bare_machine, text, named):
    with pytest.raises(MissingFont, match=named):
        made(text)


def test_a_name_needs_its_font_too(bare_machine):
    with pytest.raises(MissingFont, match="Hebrew"):
        made("Text", facts=[("Person", "שרה")])


def test_a_font_that_has_the_letters_and_cannot_join_them_does_not_count(bare_machine, tmp_path):
    write_font(tmp_path / "own.ttf", "ب")

    with pytest.raises(MissingFont, match="Arabic"):
        made("ببب", [tmp_path])


def test_the_operators_font_comes_first_and_broken_files_are_passed_over(tmp_path):
    (tmp_path / "broken.ttf").write_text("not a font")
    (tmp_path / "folder.otf").mkdir()
    write_font(tmp_path / "own.ttf", "同意")

    [run] = drawn("同意", tmp_path / "absent", tmp_path)

    assert (run.font, len(run.glyphs)) == ("Own", 2)


@needs_fonts
def test_hindi_puts_the_short_i_first_and_joins_conjuncts():
    ka, ki, ksha, half_form = drawn("क\nकि\nक्ष\nक्\u200dष")

    assert ki.widths[1] == ka.widths[0] > ki.widths[0]
    assert len(ksha.glyphs) == 1
    assert half_form.glyphs[0] not in ka.glyphs + ksha.glyphs


@needs_fonts
def test_arabic_letters_take_their_joined_forms_even_under_vowel_marks():
    alone, joined, marked = drawn("ب\nببب\nبَبَبَ")

    assert len({*alone.glyphs, *joined.glyphs}) == 4
    assert [width for width in marked.widths if width] == joined.widths


@needs_fonts
def test_each_paragraph_starts_at_its_own_side():
    english, arabic = drawn("Yes\nنعم")

    assert english.left == pytest.approx(MARGIN, abs=0.5)
    assert arabic.right == pytest.approx(PAGE_WIDTH - MARGIN, abs=0.5)


@needs_fonts
@pytest.mark.parametrize(
    ("text", "lengths"), [("بب ABCDE بببببب", [6, 1, 5, 3]), ("A بب 12345 بببببب", [2, 6, 1, 5, 3])]
)
def test_words_and_numbers_inside_arabic_are_ordered_from_the_right(text, lengths):
    assert [len(run.glyphs) for run in sorted(drawn(text), key=lambda run: run.left)] == lengths


@needs_fonts
def test_japanese_wraps_without_spaces_and_no_line_starts_with_a_full_stop():
    text = "同意。" * 60

    lines = drawn(text)

    assert len(lines) > 3
    assert sum(len(line.glyphs) for line in lines) == len(text)
    assert lines[0].glyphs[2] not in [line.glyphs[0] for line in lines]
    assert all(line.right <= PAGE_WIDTH - MARGIN for line in lines)
