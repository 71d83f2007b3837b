"""A record with its facts, its text and its history, as a PDF."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

from cohortgate.formats.fonts import BOLD, REGULAR, fallbacks_for


@dataclass(frozen=True)
class Sheet:
    title: str
    language: str
    facts: Sequence[tuple[str, str]]
    text_heading: str
    text: str
    history_heading: str
    history: Sequence[tuple[str, str]]
    footer: str


def render(sheet: Sheet, font_folders: Sequence[Path]) -> bytes:
    # Imported here, since most processes never make a PDF.
    from fpdf import FPDF

    pdf = FPDF()
    pdf.set_title(sheet.title)
    pdf.set_lang(sheet.language)
    pdf.add_font("base", "", REGULAR)
    pdf.add_font("base", "B", BOLD)
    rows = [cell for row in (*sheet.facts, *sheet.history) for cell in row]
    words = "".join([*rows, *(part for part in astuple(sheet) if isinstance(part, str))])
    fallbacks = {f"other{n}": x for n, x in enumerate(fallbacks_for(words, font_folders))}
    for name, path in fallbacks.items():
        pdf.add_font(name, "", path)
    pdf.set_fallback_fonts(list(fallbacks), exact_match=False)
    pdf.set_text_shaping(True)
    pdf.add_page()

    def paragraph(text: str, size: int = 10, style: str = "") -> None:
        pdf.set_font("base", style, size)
        pdf.multi_cell(0, size * 0.55, text, align="L", new_x="LMARGIN", new_y="NEXT")

    paragraph(sheet.title, 16, "B")
    for label, value in sheet.facts:
        paragraph(f"{label}: {value}")
    paragraph(sheet.text_heading, 13, "B")
    paragraph(sheet.text)
    paragraph(sheet.history_heading, 13, "B")
    for time, event in sheet.history:
        paragraph(f"{time}  {event}")
    paragraph(sheet.footer, 8)
    return bytes(pdf.output())
