"""Reads the steps of docs/contributor/extending.md, and applies them to a folder."""

import re
from typing import NamedTuple

from tests.docs.pages import PAGES

PAGE = PAGES["docs/contributor/extending.md"]


class Step(NamedTuple):
    verb: str
    path: str
    block: str

    def apply(self, folder):
        file = folder / self.path
        if self.verb == "Create":
            assert not file.exists(), self.path
            file.parent.mkdir(exist_ok=True)
            file.write_text(self.block, "utf-8")
            return
        lines, text = self.block.splitlines(keepends=True), file.read_text("utf-8")
        old, new = ("".join(x[1:] for x in lines if x[0] != other) for other in "+-")
        assert text.count(old) == 1, f"The page's change no longer fits {self.path}."
        file.write_text(text.replace(old, new), "utf-8")


STEPS = [
    Step(*found)
    for found in re.findall(r"^(Create|Change) `(\S+)`:\n\n```\w+\n(.*?)```", PAGE, re.S | re.M)
]
