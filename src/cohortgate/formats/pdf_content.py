"""What a PDF holds. It is apart from the renderer, which most processes never load."""

from collections.abc import Sequence
from dataclasses import dataclass

ATTACHMENT = "text.txt"


@dataclass(frozen=True)
class Sheet:
    title: str
    language: str
    facts: Sequence[tuple[str, str]]
    text_heading: str
    text: str
    text_note: str
    history_heading: str
    history: Sequence[tuple[str, str]]
    footer: str
