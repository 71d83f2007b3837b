import logging

import pytest

from tests.pdf.reading import MARGIN, PAGE_WIDTH, made, runs_of, words_of


def test_a_long_text_is_whole_and_in_order_on_numbered_pages():
    text = "\n\n".join(" ".join(f"word{p}x{w}" for w in range(60)) for p in range(14))

    pdf = made(text, footer="Foot")

    count, body = len(pdf.pages), []
    assert count >= 3
    for number, page in enumerate(pdf.pages, 1):
        above, _, footer = page.extract_text().partition("Foot")
        assert footer.strip() == f"Page {number} of {count}"
        assert all(run.right < PAGE_WIDTH - MARGIN + 3 for run in runs_of(page))
        body += above.split()
    assert body == text.split()


@pytest.mark.parametrize(
    "text", ["{nb} **a** __b__ [c](d) <b>e</b>", "a) Tj (b \\ c", "benefit офис Ελλάδα Việt"]
)
def test_text_stays_text(text):
    assert words_of(made(text)) == f"{text} Page 1 of 1"


def test_the_attachment_has_the_bytes_that_a_page_cannot_show():
    text = " One\ttwo\r\n\r\nthree\x07\u200b \n"

    pdf = made(text)

    assert pdf.attachments["text.txt"] == [text.encode()]
    assert words_of(pdf).startswith("One two three")


def test_a_value_that_is_longer_than_a_page_is_kept_inside_its_column():
    pdf = made("", facts=[("Label", "m" * 3000)])

    label, *values = [run for page in pdf.pages for run in runs_of(page)]

    assert len(pdf.pages) == 2
    assert label.baseline == values[0].baseline
    assert sum(len(run.glyphs) for run in values) == 3000
    assert all(label.right < run.left and run.right <= PAGE_WIDTH - MARGIN for run in values)


@pytest.mark.parametrize("lines", range(34, 42, 2))
def test_a_heading_is_on_the_page_of_its_first_row(lines):
    pdf = made("a\n" * lines, history_heading="History", history=[("Noon", "Signed")])

    [page] = [text for page in pdf.pages if "History" in (text := page.extract_text())]

    assert "Noon Signed" in page


def test_the_title_and_language_are_declared():
    pdf = made("Text", title="Einwilligung für Fotos", language="de")

    assert (pdf.metadata.title, pdf.root_object["/Lang"]) == ("Einwilligung für Fotos", "de")


def test_no_letter_of_a_text_reaches_the_log_in_a_warning(caplog):
    with caplog.at_level(logging.WARNING):
        made("Text\u2066 \ufe0f", facts=[("Person", "Жанна")])

    assert caplog.messages == []
