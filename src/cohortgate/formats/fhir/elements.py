"""Reads JSON as FHIR, saying where it has the wrong shape, and the extensions that we know."""

import re
from collections.abc import Iterator
from typing import Any, TypeVar

from cohortgate.formats.text_files import broken
from cohortgate.instruments.enums import ENGLISH
from cohortgate.instruments.model import Translations

Resource = dict[str, Any]
Kind = TypeVar("Kind")

CORE = "http://hl7.org/fhir/StructureDefinition/"
SDC = "http://hl7.org/fhir/uv/sdc/StructureDefinition/sdc-questionnaire-"
EXPRESSION = SDC + "enableWhenExpression"
# An extension is named by a URL. This one is only a name, in a domain that nobody can own.
NOTE = "https://cohortgate.invalid/fhir/StructureDefinition/remainder"

_SHAPES: dict[type, str] = {
    str: "a string",
    bool: "true or false",
    int: "a whole number",
    dict: "an object",
    list: "a list",
}
_LANGUAGE = re.compile(r"[a-z]{2,8}(-[a-z0-9]{1,8}){0,3}")


class Element:
    """Whatever is taken from it is gone, so what is left at the end is what nobody read."""

    def __init__(self, members: object, where: str) -> None:
        if not isinstance(members, dict):
            raise broken(where, "This must be an object.")
        self.left: Resource = dict(members)
        self.where = where

    def take(self, name: str, kind: type[Kind]) -> Kind | None:
        value = self.left.pop(name, None)
        if value is not None and type(value) is not kind:
            raise broken(self.where, f"`{name}` must be {_SHAPES[kind]}.")
        return value

    def text(self, name: str) -> str:
        return (self.take(name, str) or "").strip()

    def child(self, name: str) -> "Element":
        return Element(self.take(name, dict) or {}, self.where)

    def children(self, name: str) -> list["Element"]:
        listed = self.take(name, list) or ()
        if not all(isinstance(each, dict) for each in listed):
            raise broken(self.where, f"`{name}` must be a list of objects.")
        return [Element(each, self.where) for each in listed]

    def extensions(self, *urls: str, name: str = "extension") -> Iterator["Element"]:
        """Takes those with one of these URLs."""
        listed = self.children(name)
        if others := [each.left for each in listed if each.left.get("url") not in urls]:
            self.left[name] = others
        return (each for each in listed if each.left.get("url") in urls)

    def extension_value(self, *urls: str) -> Any:
        return next((each.choice("value")[1] for each in self.extensions(*urls)), None)

    def choice(self, prefix: str) -> tuple[str, Any]:
        """The type and the value of an element such as `value[x]`."""
        for name in self.left:
            if name.startswith(prefix):
                return name.removeprefix(prefix), self.left.pop(name)
        return "", None

    def translated(self, name: str, language: str | None) -> Translations:
        """Empty without a text. English is what others fall back to, so it is always there."""
        text, extras = self.text(name), self.child(f"_{name}")
        found: Translations = {}
        for each in extras.extensions(CORE + "translation"):
            code = language_code(each.extension_value("lang"))
            content = each.extension_value("content")
            if code and isinstance(content, str) and content.strip():
                found.setdefault(code, content.strip())
        if extras.left:
            self.left[f"_{name}"] = extras.left
        if text:
            found[language or ENGLISH] = text
        return {ENGLISH: text or next(iter(found.values()))} | found if found else {}


def language_code(tag: object) -> str | None:
    code = tag.strip().lower().replace("_", "-") if isinstance(tag, str) else ""
    if not _LANGUAGE.fullmatch(code):
        return None
    return ENGLISH if code.partition("-")[0] == ENGLISH else code


def extension(url: str, kind: str, value: object) -> Resource:
    return {"url": url, f"value{kind}": value}


def with_translations(name: str, text: Translations) -> Resource:
    others = [
        {
            "url": CORE + "translation",
            "extension": [extension("lang", "Code", code), extension("content", "String", each)],
        }
        for code, each in sorted(text.items())
        if code != ENGLISH
    ]
    return {name: text[ENGLISH]} | ({f"_{name}": {"extension": others}} if others else {})


def filled(members: Resource) -> Resource:
    """FHIR has no null and no empty list."""
    return {name: value for name, value in members.items() if value not in (None, [], {}, "")}
