"""Makes PDFs, and reads them back with another library."""

import io
from dataclasses import dataclass, replace

from pypdf import PdfReader

from cohortgate.formats.pdf import render
from cohortgate.formats.pdf_content import Sheet

PAGE_WIDTH, MARGIN = 595.28, 62.36
_BLANK = Sheet("", "en", [], "", "", "", "", [], "")


@dataclass
class Run:
    """Glyphs of one font, from left to right. Lengths are in points."""

    font: str
    left: float
    baseline: float
    glyphs: list[int]
    widths: list[float]

    @property
    def right(self):
        return self.left + sum(self.widths)


def read(content):
    return PdfReader(io.BytesIO(content), strict=True)


def made(text, folders=(), **parts):
    return read(render(replace(_BLANK, text=text, **parts), folders))


def words_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in pdf.pages).split())


def _widths(font):
    listed, widths = list(font["/DescendantFonts"][0]["/W"]), {}
    while listed:
        first, second = listed.pop(0), listed.pop(0)
        each = second if isinstance(second, list) else [listed.pop(0)] * (second - first + 1)
        widths |= dict(enumerate(each, first))
    return widths


def runs_of(page):
    """What is drawn above the footer."""
    runs = []
    for operands, operator in page.get_contents().operations:
        if operator == b"Tf":
            font, size = page["/Resources"]["/Font"][operands[0]], operands[1]
            widths = _widths(font)
        elif operator == b"Td":
            runs.append(Run("", *map(float, operands), [], []))
        elif operator == b"Tj":
            raw = operands[0].original_bytes
            glyphs = [int.from_bytes(raw[at : at + 2]) for at in range(0, len(raw), 2)]
            runs[-1].font = font["/BaseFont"].partition("+")[2]
            runs[-1].glyphs += glyphs
            runs[-1].widths += [widths[glyph] * size / 1000 for glyph in glyphs]
    return [run for run in runs if run.baseline > 55]
