"""Finds a question's choices, in the item or in a contained value set. Nothing is fetched."""

from collections.abc import Iterator, Sequence

from cohortgate.formats.fhir.elements import Element, Resource, language_code
from cohortgate.formats.imported import is_code
from cohortgate.instruments.enums import ENGLISH
from cohortgate.instruments.model import Option


def _coded(coding: Element, system: str, language: str | None) -> Option:
    code, text = coding.text("code"), coding.translated("display", language)
    for designation in coding.children("designation"):
        other, value = language_code(designation.text("language")), designation.text("value")
        if other and value:
            text.setdefault(other, value)
    code = code or text.get(ENGLISH, "")
    return Option(
        code=code, text={ENGLISH: code} | text, system=coding.text("system") or system or None
    )


def inline_option(option: Element, language: str | None) -> Option:
    if "valueString" in option.left:
        text = option.translated("valueString", language)
        return Option(code=text.get(language or ENGLISH, ""), text=text)
    kind, value = option.choice("value")
    if kind == "Coding":
        coding = Element(value, option.where)
        found = _coded(coding, "", language)
        option.left["extension"] = [
            x.left for each in (option, coding) for x in each.children("extension")
        ]
        return found
    if kind == "Reference":
        target = Element(value, option.where)
        code = target.text("reference")
        return Option(code=code, text={ENGLISH: target.text("display") or code})
    code = str(value) if isinstance(value, str | int | float) else ""
    return Option(code=code, text={ENGLISH: code})


def usable(options: Sequence[Option]) -> tuple[list[Option], list[str]]:
    """Those that can be told apart, and the texts of the others."""
    kept: dict[str, Option] = {}
    faults = []
    for number, option in enumerate(options, 1):
        # A sentence may serve as an option's value, and is too long for a code.
        code = option.code if is_code(option.code) else f"option-{number}"
        if code in kept or not option.code:
            faults.append(option.text.get(ENGLISH, ""))
        else:
            kept[code] = Option(code=code, text=option.text, system=option.system)
    return list(kept.values()), faults


class ValueSets:
    def __init__(self, contained: Sequence[Element], language: str | None) -> None:
        self._language = language
        self.extensions: dict[tuple[str | None, str], list[Resource]] = {}
        """Such as a score, by system and code."""
        self._found: dict[str, list[Option] | None] = {}
        self._resources = {
            (each.left.get("resourceType") == "ValueSet", str(name)): each
            for each in contained
            if each.left.get("resourceType") in ("ValueSet", "CodeSystem")
            for name in (f"#{each.left.get('id')}", each.left.get("url"))
        }

    def options(self, url: str) -> list[Option] | None:
        """None, unless the file itself lists all of them."""
        url = url.partition("|")[0]
        if url not in self._found:
            # A set that includes itself finds this.
            self._found[url] = None
            if (found := self._copy(True, url)) is not None:
                expanded = self._expanded(found.child("expansion"))
                self._found[url] = expanded or self._composed(found.child("compose"))
        return self._found[url]

    def _copy(self, is_value_set: bool, url: str) -> Element | None:
        found = self._resources.get((is_value_set, url))
        return found and Element(found.left, f"the contained resource {url[:100]}")

    def _nested(self, holder: Element, name: str, system: str) -> Iterator[Option]:
        for each in holder.children(name):
            if not each.take("abstract", bool) and "code" in each.left:
                option = _coded(each, system, self._language)
                if extensions := [x.left for x in each.children("extension")]:
                    self.extensions[option.system, option.code] = extensions
                yield option
            yield from self._nested(each, name, system)

    def _expanded(self, expansion: Element) -> list[Option]:
        """Empty for one page of a longer list."""
        total, listed = expansion.take("total", int) or 0, expansion.left.get("contains")
        options = list(self._nested(expansion, "contains", ""))
        return options if total <= max(len(options), len(listed or ())) else []

    def _part(self, part: Element) -> list[Option] | None:
        system, others = part.text("system"), part.take("valueSet", list) or ()
        if "filter" in part.left or len(others) + bool(system) != 1:
            return None
        if others:
            return self.options(str(others[0]))
        whole = self._copy(False, system)
        defined = {x.code: x for x in self._nested(whole, "concept", system)} if whole else {}
        if "concept" not in part.left:
            is_complete = whole is not None and whole.text("content") in ("", "complete")
            return list(defined.values()) if is_complete else None
        # A value set may leave a code's display to its code system.
        listed = self._nested(part, "concept", system)
        return [defined.get(x.code, x) if x.text == {ENGLISH: x.code} else x for x in listed]

    def _composed(self, compose: Element) -> list[Option] | None:
        parts = {x: list(map(self._part, compose.children(x))) for x in ("include", "exclude")}
        if not all(part for listed in parts.values() for part in listed):
            return None
        listed = {
            x: {(o.system, o.code): o for part in parts[x] for o in part or ()} for x in parts
        }
        return [x for name, x in listed["include"].items() if name not in listed["exclude"]] or None
