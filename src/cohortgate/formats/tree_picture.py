"""Recruitment chains as an SVG picture: waves from left to right, a row for each branch's end."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from cohortgate.sampling.chains import Respondent, recruits_by_recruiter

_STEP, _ROW, _MARGIN, _TOP = 70, 16, 40, 96
# Okabe and Ito's, which stay apart for most kinds of colour blindness.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
_OTHER, _NONE = "#555555", "#ffffff"
_LONGEST_LABEL = 30
# XML cannot hold these, even escaped.
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _width(text: str, size: float) -> float:
    """A generous guess, since the viewer chooses the font."""
    return size * sum(
        1 if unicodedata.east_asian_width(x) in "WF" or x in "MW" else 0.8 if x.isupper() else 0.6
        for x in text
    )


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


def _add(parent: Element, tag: str, text: str | None = None, **attributes: object) -> Element:
    named = {name.replace("_", "-"): str(value) for name, value in attributes.items()}
    element = SubElement(parent, tag, named)
    element.text = text and _NOT_XML.sub(" ", text)
    return element


def _positions(people: Sequence[Respondent]) -> dict[str, tuple[float, float]]:
    """Each wave and row. A recruiter stands midway between their first and last recruit."""
    recruits = recruits_by_recruiter(people)
    found: dict[str, tuple[float, float]] = {}
    waiting, row = [(seed, 0, False) for seed in reversed(recruits[None])], 0.0
    while waiting:
        person, wave, is_back = waiting.pop()
        own = recruits.get(person.id, [])
        if not own:
            found[person.id], row = (wave, row), row + 1
        elif is_back:
            found[person.id] = wave, (found[own[0].id][1] + found[own[-1].id][1]) / 2
        else:
            waiting += [(person, wave, True), *((x, wave + 1, False) for x in reversed(own))]
            continue
        row += 0.75 * (wave == 0)
    return {id: (_MARGIN + wave * _STEP, _TOP + row * _ROW) for id, (wave, row) in found.items()}


def _mark(parent: Element, x: float, y: float, colour: str, is_seed: bool) -> Element:
    paint = {"fill": colour, "stroke": "#222"}
    if is_seed:
        return _add(parent, "rect", x=x - 6, y=y - 6, width=12, height=12, **paint)
    return _add(parent, "circle", cx=x, cy=y, r=5, **paint)


def draw_tree(title: str, people: Sequence[Respondent], labels: Mapping[str, str]) -> bytes:
    """`labels` names each outcome to colour by, and is empty for one colour."""
    at, colours = _positions(people), dict(zip(labels, _COLOURS, strict=False))
    plain = _NONE if labels else _COLOURS[0]
    legend = [
        ("Seed", plain, True),
        *((_shortened(labels[value]), x, False) for value, x in colours.items()),
    ]
    legend += [("Other", _OTHER, False)] * (len(labels) > len(colours))
    legend.append(("No answer" if labels else "Recruit", plain, False))
    right, bottom = (max((each[axis] for each in at.values()), default=_TOP) for axis in (0, 1))
    across = sum(_width(text, 12) + 34 for text, _, _ in legend)
    width = math.ceil(max(right, across, _width(title, 17))) + 2 * _MARGIN
    height = math.ceil(bottom) + _MARGIN
    size = {"width": str(width), "height": str(height), "viewBox": f"0 0 {width} {height}"}
    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img"} | size)
    _add(root, "title", title)
    _add(root, "rect", width="100%", height="100%", fill="#ffffff")
    words = _add(root, "g", font_family="sans-serif", font_size=12, fill="#222")
    _add(words, "text", title, x=_MARGIN - 20, y=24, font_size=16, font_weight="bold")
    x: float = _MARGIN - 14
    for text, colour, is_seed in legend:
        _mark(root, x, 46, colour, is_seed)
        _add(words, "text", text, x=x + 11, y=50)
        x += round(_width(text, 12)) + 34
    if not people:
        _add(words, "text", "No interviews yet", x=_MARGIN - 20, y=_TOP)
    for wave, left in enumerate(range(_MARGIN, int(right) + 1, _STEP) if people else ()):
        _add(words, "text", f"Wave {wave}", x=left, y=_TOP - 18, text_anchor="middle", fill="#555")
    lines = _add(root, "g", fill="none", stroke="#888")
    for person in people:
        x, y = at[person.id]
        if person.recruiter_id is not None:
            start, level = at[person.recruiter_id]
            middle = (start + x) / 2
            _add(lines, "path", d=f"M{start} {level}C{middle} {level} {middle} {y} {x} {y}")
        colour = plain if person.outcome is None else colours.get(person.outcome, _OTHER)
        _add(_mark(root, x, y, colour, person.recruiter_id is None), "title", person.id)
    return bytes(tostring(root, "utf-8", xml_declaration=True))
