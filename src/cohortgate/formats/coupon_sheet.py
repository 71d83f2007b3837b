"""Coupons to cut out, each with its code in letters and as a QR code."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import segno

from cohortgate.formats.fonts import fallbacks_for
from cohortgate.formats.typesetting import Style, Typesetter

# In millimetres. Four fit on both A4 and US Letter.
_LEFT, _TOP, _WIDTH, _HEIGHT, _PADDING, _QR = 15, 15, 180, 62, 7, 42
_ON_A_PAGE = 4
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


def render_coupons(
    study: str, text: str, coupons: Sequence[Coupon], font_folders: Sequence[Path]
) -> bytes:
    pdf = Typesetter(fallbacks_for(study + text, font_folders), "en")
    pdf.set_title(study)
    room = _WIDTH - _QR - 4 * _PADDING
    for number, coupon in enumerate(coupons):
        if number % _ON_A_PAGE == 0:
            pdf.add_page()
        top = _TOP + number % _ON_A_PAGE * _HEIGHT
        pdf.set_dash_pattern(dash=2, gap=2)
        pdf.rect(_LEFT, top, _WIDTH, _HEIGHT)
        pdf.set_fill_color(0)
        _qr_code(pdf, coupon.code, _LEFT + _WIDTH - _QR - 10, top + 10)
        parts = (
            (study, _TITLE, 1),
            (f"{coupon.code[:4]}-{coupon.code[4:]}", _CODE, 1),
            (coupon.validity, _PLAIN, 1),
            (text, _PLAIN, 4),
        )
        y: float = top + _PADDING - 2
        for words, style, most in parts:
            for line in pdf.lines(words, style, room)[:most]:
                pdf.draw(line, _LEFT + _PADDING, y, room)
                y += style.height
    return bytes(pdf.output())
