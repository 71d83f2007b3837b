"""Tells a file's type from its content, among the few types that documents may have."""

import io
import re
import zipfile

_OFFICE = "application/vnd.openxmlformats-officedocument"
_DOCX = f"{_OFFICE}.wordprocessingml.document"
_XLSX = f"{_OFFICE}.spreadsheetml.sheet"

# Each type's file name extensions, the usual one first.
EXTENSIONS = {
    "application/pdf": (".pdf",),
    "image/png": (".png",),
    "image/jpeg": (".jpg", ".jpeg"),
    "image/gif": (".gif",),
    "image/tiff": (".tif", ".tiff"),
    "image/webp": (".webp",),
    "image/heic": (".heic",),
    _DOCX: (".docx",),
    _XLSX: (".xlsx",),
    "text/plain": (".txt",),
}

_SIGNATURES = {
    # Some tools put a byte order mark or blank lines before a PDF, and readers accept that.
    "application/pdf": rb"(\xef\xbb\xbf)?\s{0,1000}%PDF-",
    "image/png": rb"\x89PNG\r\n\x1a\n",
    "image/jpeg": rb"\xff\xd8\xff",
    "image/gif": rb"GIF8[79]a",
    "image/tiff": rb"II\*\x00|MM\x00\*",
    "image/webp": rb"RIFF....WEBP",
    "image/heic": rb"....ftyp(heic|heix|mif1)",
}
_MAIN_PARTS = {"word/document.xml": _DOCX, "xl/workbook.xml": _XLSX}
_MOST_PARTS = 10_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def _office_type(content: bytes) -> str | None:
    # The reader would make an object of each entry.
    if content.count(b"PK\x01\x02") > _MOST_PARTS:
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = set(archive.namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return None
    if any(name.lower().endswith("vbaproject.bin") for name in names):
        return None
    return next((kind for part, kind in _MAIN_PARTS.items() if part in names), None)


def _is_plain_text(content: bytes) -> bool:
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return not _CONTROL.search(text) and not text.lstrip().startswith(("<", "#!"))


def mime_type_of(content: bytes) -> str | None:
    """None for any other type, and for pages, scripts and Office files with macros."""
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, content, re.DOTALL):
            return kind
    if content.startswith(b"PK\x03\x04"):
        return _office_type(content)
    return "text/plain" if _is_plain_text(content) else None
