"""The base of every enum that is stored in the database or shown in the schema."""

from enum import StrEnum
from typing import Self


class DescribedEnum(StrEnum):
    """Members are written `NAME = "stored value", "description for the schema"`."""

    description: str

    def __new__(cls, value: str, description: str = "") -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.description = description
        return member
