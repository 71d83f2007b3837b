"""What marks a type, and how one feature adds fields to another's type."""

from collections.abc import Callable
from typing import ClassVar

import strawberry
from strawberry.types import get_object_definition

from cohortgate.access.grant import Kind


class Personal:
    """Marks a type as a person or their data. Every field that leads to it needs a rule."""

    named_as: ClassVar[Kind | None] = None
    """What an explanation takes the id of such an object to name."""
    subject: ClassVar[str | None] = None
    """The attribute with the person's id, where a payload that gives it counts as a read."""

    def __init_subclass__(cls, kind: Kind | None = None, subject: str | None = None) -> None:
        cls.named_as, cls.subject = kind, subject


class Wrapper:
    """Marks a connection, edge or payload. What it holds is guarded by the field that gave it."""


def extends(target: type) -> Callable[[type], type]:
    """Adds the decorated class's fields to `target`, as `extend type` does in SDL."""

    def add(addition: type) -> type:
        fields = get_object_definition(strawberry.type(addition), strict=True).fields
        existing = get_object_definition(target, strict=True).fields
        if clash := {each.name for each in fields} & {each.name for each in existing}:
            raise TypeError(f"{target.__name__} already has {', '.join(sorted(clash))}.")
        existing.extend(fields)
        return addition

    return add
