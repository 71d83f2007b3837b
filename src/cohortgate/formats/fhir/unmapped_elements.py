"""Keeps what the reader did not use under `meta.fhir`, and warns of what asks for behaviour."""

from collections.abc import Iterator
from typing import Any

from cohortgate.formats.fhir.elements import Element, Resource
from cohortgate.formats.fhir.item_reading import source_text
from cohortgate.instruments.enums import SurveyItemType, UnsupportedKind
from cohortgate.instruments.model import Item

# These only say how to draw an item, or what a code scores. A client finds them in `meta`.
_PRESENTING = (
    "itemControl",
    "choiceOrientation",
    "displayCategory",
    "entryFormat",
    "shortText",
    "supportLink",
    "sliderStepValue",
    "designNote",
    "ordinalValue",
    "itemWeight",
    "optionPrefix",
    "label",
    "translation",
    "rendering-style",
    "rendering-xhtml",
    "rendering-markdown",
)
_DESCRIBING = ("id", "linkId", "definition", "code", "prefix", "type", "unit")
_EXTENSIONS = ("extension", "modifierExtension")
_LOCKING = {"readOnly", "questionnaire-hidden"}


def extensions_of(members: Resource, where: str) -> dict[str, Resource]:
    """Those that ask for behaviour, by the last part of the URL. One may be on a member."""
    holders = [members, *(x for name, x in members.items() if name[:1] == "_" and type(x) is dict)]
    listed = (x for each in holders for n in _EXTENSIONS for x in Element(each, where).children(n))
    return {
        url.rpartition("/")[2][:80]: each.left
        for each in listed
        if not (url := str(each.left.get("url"))).endswith(_PRESENTING)
        and each.left.get("valueBoolean") is not False
    }


def _asking(element: Element) -> Iterator[tuple[str, Any]]:
    yield from extensions_of(element.left, element.where).items()
    for name, value in element.left.items():
        if name == "optionExtensions" and isinstance(value, dict):
            for listed in value.values():
                yield from extensions_of({"extension": listed}, element.where).items()
        elif value and name not in (*_DESCRIBING, *_EXTENSIONS) and not name.startswith("_"):
            yield name[:80], value


def keep_unmapped(item: Item, element: Element) -> bool:
    """True if a respondent could not have filled it in."""
    asking = dict(_asking(element))
    is_locked = bool(asking.keys() & _LOCKING) and item.type is not SurveyItemType.DISPLAY
    if asking and item.type is not SurveyItemType.UNSUPPORTED:
        message = f"These are not run: {', '.join(list(asking)[:10])}."
        if is_locked:
            message += " It is optional, since a respondent could not have filled it in."
        item.mark(UnsupportedKind.OTHER, source_text(list(asking.values())), message)
    if element.left:
        item.meta = {"fhir": element.left}
    return is_locked
