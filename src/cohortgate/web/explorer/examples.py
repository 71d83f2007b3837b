"""The example operations of `queries/`."""

from pathlib import Path
from typing import TypedDict

_PACKAGE = Path(__file__).parents[2]


class Example(TypedDict):
    folder: str
    name: str
    query: str


def read_examples() -> list[Example]:
    # A wheel holds them in the package. An editable install has them at the checkout's root.
    packaged = _PACKAGE / "queries"
    root = packaged if packaged.is_dir() else _PACKAGE.parents[1] / "queries"
    return [
        Example(folder=path.parent.name, name=path.stem, query=path.read_text("utf-8"))
        for path in sorted(root.glob("*/*.graphql"))
    ]
