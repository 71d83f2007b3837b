"""Turns the HTML of a label into plain text."""

import re
from html.parser import HTMLParser

# A longer label is refused later, with or without its markup.
_LONGEST = 1_000_000
_BLOCKS = {"br", "div", "p", "li", "tr", "ul", "ol", "hr", "table", *(f"h{n}" for n in range(1, 7))}
_INLINE = (
    "a|b|i|u|s|em|strong|span|font|sub|sup|small|big|mark|code|pre|blockquote|center|img|iframe"
    "|td|th|thead|tbody|style|script|label"
)
_MARKUP = re.compile(
    rf"</?({_INLINE}|{'|'.join(sorted(_BLOCKS))})(\s+[\w-]+\s*=[^<>]*)?\s*/?>|&(#?\w{{2,8}});", re.I
)


class _Text(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._link: str | None = None
        self._is_raised = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a":
            self._link = dict(attrs).get("href")
        self._is_raised = tag == "sup" or self._is_raised
        self.parts.append("\n" if tag in _BLOCKS else " " if tag in ("td", "th") else "")

    def handle_endtag(self, tag: str) -> None:
        self._is_raised = tag != "sup" and self._is_raised
        if tag == "a" and self._link and self._link not in self.parts[-1]:
            self.parts.append(f" ({self._link})")
        self.parts.append("\n" if tag in _BLOCKS else "")

    def handle_data(self, data: str) -> None:
        if self.cdata_elem is None:
            # Without a sign, ten to the ninth would read as 109.
            is_power = self._is_raised and re.match(r"[-−+]?\d", data)
            self.parts.append(f"^{data}" if is_power else data)


def plain_text(label: str) -> str:
    """A label without markup stays as it is, so `a < b` is safe."""
    if len(label) > _LONGEST or not _MARKUP.search(label):
        return label
    # From each start that nothing closes, the parser would search to the end.
    for start, end in (("<!--", "-->"), ("<", ">")):
        closed, mark, rest = label.rpartition(end)
        label = closed + mark + rest.replace(start, f"&lt;{start[1:]}")
    parser = _Text()
    # The parser raises for some declarations and for endless numbers. Neither is a label's markup.
    parser.feed(re.sub(r"&(?=#\d{9})", "&amp;", label).replace("<![", "&lt;!["))
    parser.close()
    lines = (" ".join(line.split()) for line in "".join(parser.parts).split("\n"))
    return "\n".join(filter(None, lines))
