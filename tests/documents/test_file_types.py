import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from cohortgate.formats.file_types import EXTENSIONS, mime_type_of

OFFICE = "application/vnd.openxmlformats-officedocument"


def zipped(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), "<part/>")
    return content.getvalue()


@pytest.mark.parametrize("kind", ["png", "jpeg", "gif", "tiff", "webp", "pdf"])
def test_what_an_image_library_writes_is_recognised(kind):
    content = io.BytesIO()
    Image.new("RGB", (2, 2)).save(content, kind)

    assert mime_type_of(content.getvalue()).endswith(f"/{kind}")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"\xef\xbb\xbf\r\n%PDF-1.4", "application/pdf"),
        (b"\x00\x00\x00\x18ftypheic", "image/heic"),
        (zipped("word/document.xml"), f"{OFFICE}.wordprocessingml.document"),
        (zipped("xl/workbook.xml"), f"{OFFICE}.spreadsheetml.sheet"),
        ("Réussi\r\n".encode("utf-16"), "text/plain"),
        ("Réussi\r\n".encode("cp1252"), "text/plain"),
        (zipped("word/document.xml", "word/vbaProject.bin"), None),
        (zipped("word/document.xml", "word/VBAPROJECT.BIN"), None),
        (zipped("anything.txt"), None),
        (zipped("word/document.xml")[:-10], None),
        (b"MZ\x90\x00\x03", None),
        (b"#!/bin/sh\n", None),
        (b"\n <svg/>", None),
        ("<html>".encode("utf-16"), None),
    ],
    ids=range(14),
)
def test_content_gives_the_type_and_pages_programs_and_macros_have_none(content, kind):
    assert mime_type_of(content) == kind


@given(st.lists(st.tuples(st.integers(4, 150), st.integers(0, 255)), max_size=8))
def test_a_damaged_archive_is_judged_without_an_exception(changes):
    content = bytearray(zipped("word/document.xml", "é"))
    for place, value in changes:
        content[-place] = value

    assert mime_type_of(bytes(content)) in (None, *EXTENSIONS)
