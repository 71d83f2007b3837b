"""The README and the pages of the manual, as text."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}


def blocks(language, text):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def promised_output(block):
    """In a block of commands, a line that starts with `#` is what they print."""
    return re.findall(r"^# (.*)", block, re.M)


def prose(text):
    return re.sub(r"```.*?```", "", text, flags=re.S)


def spans(text):
    """What stands between backticks in the prose."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(text))]
