"""A record with its facts, its text and its history, as a PDF."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import zip_longest
from pathlib import Path

from cohortgate.formats.fonts import fallbacks_for
from cohortgate.formats.pdf_content import ATTACHMENT, Sheet
from cohortgate.formats.typesetting import Line, Style, Typesetter

# Millimetres on an A4 page.
_LEFT, _WIDTH = 22.0, 166.0
_TOP, _BOTTOM, _FOOTER = 20.0, 272.0, 279.0
_LABEL_WIDTH, _GUTTER, _PADDING = 42.0, 3.0, 1.0
_ROOM_UNDER_HEADING = 18.0

_TITLE, _HEADING, _TEXT = Style(18, bold=True), Style(12.5, bold=True), Style(10.5)
_LABEL, _VALUE, _SMALL = Style(9, grey=80), Style(9), Style(8, grey=80)
_RULE_GREY = 200


@dataclass(frozen=True)
class _Band:
    """A strip across the page, which is never split. With no lines it is a gap."""

    height: float
    lines: Sequence[tuple[Line, float, float]] = ()
    """Each with its left edge and its room."""
    is_ruled: bool = False
    needs: float = 0
    """How much must fit from its top on, so that it is not left alone at the foot of a page."""


def _paragraphs(pdf: Typesetter, text: str, style: Style, needs: float = 0) -> Iterator[_Band]:
    for line in pdf.lines(text, style, _WIDTH):
        yield _Band(style.height, [(line, _LEFT, _WIDTH)], needs=needs)


def _heading(pdf: Typesetter, text: str) -> Iterator[_Band]:
    yield _Band(7)
    yield from _paragraphs(pdf, text, _HEADING, _HEADING.height + _ROOM_UNDER_HEADING)
    yield _Band(2)


def _table(pdf: Typesetter, rows: Sequence[tuple[str, str]]) -> Iterator[_Band]:
    places = (_LEFT, _LABEL_WIDTH - _GUTTER), (_LEFT + _LABEL_WIDTH, _WIDTH - _LABEL_WIDTH)
    yield _Band(0, is_ruled=True)
    for label, value in rows:
        columns = pdf.lines(label, _LABEL, places[0][1]), pdf.lines(value, _VALUE, places[1][1])
        yield _Band(_PADDING, needs=_PADDING + _VALUE.height)
        for lines in zip_longest(*columns):
            # A name in Arabic or Hebrew stays beside its label.
            cells = [
                (replace(line, flush_right=False), *place)
                for line, place in zip(lines, places, strict=True)
                if line
            ]
            yield _Band(_VALUE.height, cells)
        yield _Band(_PADDING, is_ruled=True)


def _bands(pdf: Typesetter, sheet: Sheet) -> Iterator[_Band]:
    yield from _paragraphs(pdf, sheet.title, _TITLE)
    yield _Band(4)
    yield from _table(pdf, sheet.facts)
    yield from _heading(pdf, sheet.text_heading)
    yield from _paragraphs(pdf, sheet.text, _TEXT)
    yield _Band(3)
    yield _Band(2, is_ruled=True)
    yield _Band(1)
    yield from _paragraphs(pdf, sheet.text_note, _SMALL)
    yield from _heading(pdf, sheet.history_heading)
    yield from _table(pdf, sheet.history)


def _pages(bands: Iterator[_Band]) -> list[list[tuple[float, _Band]]]:
    """Each page's bands, with their top edges."""
    pages: list[list[tuple[float, _Band]]] = [[]]
    y = _TOP
    for band in bands:
        if (band.lines or band.needs) and y + max(band.height, band.needs) > _BOTTOM:
            pages.append([])
            y = _TOP
        pages[-1].append((y, band))
        y += band.height
    return pages


def _draw_footer(pdf: Typesetter, text: str, pages: int) -> None:
    for index, line in enumerate(pdf.lines(text, _SMALL, _WIDTH - _LABEL_WIDTH)):
        pdf.draw(line, _LEFT, _FOOTER + index * _SMALL.height, _WIDTH - _LABEL_WIDTH)
    [number] = pdf.lines(f"Page {pdf.page} of {pages}", _SMALL, _WIDTH)
    pdf.draw(replace(number, flush_right=True), _LEFT, _FOOTER, _WIDTH)


def render(sheet: Sheet, font_folders: Sequence[Path]) -> bytes:
    """The text is also attached as a file, since lines that are copied from a page lose bytes."""
    cells = [cell for row in (*sheet.facts, *sheet.history) for cell in row]
    words = "".join([*cells, *(part for part in astuple(sheet) if isinstance(part, str))])
    pdf = Typesetter(fallbacks_for(words, font_folders), sheet.language)
    pdf.set_title(sheet.title)
    pdf.set_lang(sheet.language)
    pdf.set_draw_color(_RULE_GREY)
    pages = _pages(_bands(pdf, sheet))
    for page in pages:
        pdf.add_page()
        for y, band in page:
            for line, x, room in band.lines:
                pdf.draw(line, x, y, room)
            if band.is_ruled:
                pdf.line(_LEFT, y + band.height, _LEFT + _WIDTH, y + band.height)
        _draw_footer(pdf, sheet.footer, len(pages))
    pdf.embed_file(bytes=sheet.text.encode(), basename=ATTACHMENT, mime_type="text/plain")
    return bytes(pdf.output())
