"""The one place where a file's bytes become text."""

import codecs
import re
import unicodedata
from typing import NamedTuple


class BrokenFile(Exception):
    """Nothing can be taken from the file. Each fault says where and why."""

    def __init__(self, *faults: "Remark") -> None:
        super().__init__(" ".join(map(str, faults)))
        self.faults = faults


class Remark(NamedTuple):
    where: str
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


WHOLE_FILE = "the file"

_LONGEST_COMPOSED = 300
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western text has an accent here and there. Other scripts fill whole words with such bytes.
# Some of those happen to be UTF-8, and in Shift JIS every second one may be a letter.
_OTHER_SCRIPT = re.compile(
    "[\udca1-\udcff][\xa1-\ud7ff\udca1-\udcff]{3}|(?:[\udc81-\udc9f][@-~\udc80-\udcfc]){3}"
)


def broken(where: str, message: str) -> BrokenFile:
    return BrokenFile(Remark(where, message))


def composed(name: str) -> str:
    """In NFC, unless it is too long for a name: the time is the square of a run of accents."""
    return unicodedata.normalize("NFC", name) if len(name) <= _LONGEST_COMPOSED else name


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    for half, encoding in ((odd, "utf-16-le"), (even, "utf-16-be")):
        if half.count(0) > len(half) / 2:
            return encoding
    return None


def _strictly(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise broken(WHOLE_FILE, f"There is no encoding `{encoding}`.") from None
    except ValueError:
        raise broken(WHOLE_FILE, f"It is not valid {encoding}, or it is cut off.") from None


def _line_of(text: str, index: int) -> str:
    return f"line {text.count(chr(10), 0, index) + 1}"


def _as_western(text: str, remarks: list[Remark]) -> str:
    if (first := _STRAY_BYTE.search(text)) is None:
        return text
    if sum(map(len, _OTHER_SCRIPT.findall(text))) > len(_STRAY_BYTE.findall(text)) / 3:
        message = "This is neither UTF-8 nor Windows-1252. Save it as UTF-8, or name its encoding."
        raise broken(_line_of(text, first.start()), message)

    def letter(stray: re.Match[str]) -> str:
        return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")

    # A space or a control character would show the reader nothing.
    first = next((x for x in _STRAY_BYTE.finditer(text) if letter(x).isprintable()), first)
    message = (
        f"This is not UTF-8, so it was read as Windows-1252, which gives `{letter(first)}`. "
        "If that is wrong, name the file's encoding."
    )
    remarks.append(Remark(_line_of(text, first.start()), message))
    return _STRAY_BYTE.sub(letter, text)


def decode(content: bytes, encoding: str | None, remarks: list[Remark]) -> str:
    """With `\\n` for every kind of line end. A guess at the encoding is added to `remarks`."""
    for start, what in _NOT_TEXT.items():
        if content.startswith(start):
            raise broken(WHOLE_FILE, f"This is {what}. Save it as text, such as CSV in UTF-8.")
    if encoding := _marked_encoding(content) or encoding:
        text = _strictly(content, encoding)
    else:
        text = _as_western(content.decode("utf-8", "surrogateescape"), remarks)
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if bad := re.search("[\x00\ud800-\udfff]", text):
        raise broken(_line_of(text, bad.start()), "This holds a character that is not text.")
    if not text.strip():
        raise broken(WHOLE_FILE, "It is empty.")
    return text
