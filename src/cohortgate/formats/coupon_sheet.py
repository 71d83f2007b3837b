"""Coupons to cut out, each with its code in letters and as a QR code."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import segno

from cohortgate.formats.fonts import fallbacks_for
from cohortgate.formats.typesetting import Line, Style, Typesetter

# In millimetres. A page's height is what fits on both A4 and US Letter.
_LEFT, _TOP, _WIDTH, _PAGE_HEIGHT = 15, 15, 180, 248
_LEAST_HEIGHT, _PADDING, _QR = 62, 7, 42
_ROOM = _WIDTH - _QR - 4 * _PADDING
_TITLE, _CODE, _PLAIN = Style(14, bold=True), Style(28, bold=True), Style(10)


class Coupon(NamedTuple):
    code: str
    validity: str


def _qr_code(pdf: Typesetter, code: str, left: float, top: float) -> None:
    # Phones do not read Micro QR codes.
    matrix = segno.make_qr(code, error="h").matrix
    side = _QR / len(matrix)
    for row, modules in enumerate(matrix):
        for column in (at for at, is_dark in enumerate(modules) if is_dark):
            # A little over, so that no hairline shows between two modules.
            pdf.rect(left + column * side, top + row * side, side + 0.03, side + 0.03, "F")


def _height(lines: Sequence[Line]) -> float:
    return max(sum(line.style.height for line in lines) + 2 * _PADDING, _LEAST_HEIGHT)


def _lines(pdf: Typesetter, study: str, text: str, coupon: Coupon) -> list[Line]:
    """A coupon grows with its words. They shrink only where it would outgrow a page."""
    scale = 1.0
    while True:
        parts = (
            (study, replace(_TITLE, size=_TITLE.size * scale)),
            (f"{coupon.code[:4]}-{coupon.code[4:]}", _CODE),
            (coupon.validity, _PLAIN),
            (text, replace(_PLAIN, size=_PLAIN.size * scale)),
        )
        lines = [line for words, style in parts for line in pdf.lines(words, style, _ROOM)]
        if _height(lines) <= _PAGE_HEIGHT:
            return lines
        scale *= 0.8


def render_coupons(
    study: str, text: str, coupons: Sequence[Coupon], font_folders: Sequence[Path]
) -> bytes:
    pdf = Typesetter(fallbacks_for(study + text, font_folders), "en")
    pdf.set_title(study)
    top: float = _TOP + _PAGE_HEIGHT
    for coupon in coupons:
        height = _height(lines := _lines(pdf, study, text, coupon))
        if top + height > _TOP + _PAGE_HEIGHT:
            pdf.add_page()
            top = _TOP
        # A rectangle would dash a shared edge from both ends, and so fill its gaps.
        pdf.set_dash_pattern(dash=2, gap=2)
        for x in (_LEFT, _LEFT + _WIDTH):
            pdf.line(x, top, x, top + height)
        for edge in (top, top + height):
            pdf.line(_LEFT, edge, _LEFT + _WIDTH, edge)
        pdf.set_fill_color(0)
        _qr_code(pdf, coupon.code, _LEFT + _WIDTH - _QR - 10, top + (height - _QR) / 2)
        y = top + _PADDING
        for line in lines:
            pdf.draw(line, _LEFT + _PADDING, y, _ROOM)
            y += line.style.height
        top += height
    return bytes(pdf.output())
