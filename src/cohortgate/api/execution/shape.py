"""Measures a document before validation, in time linear in its length."""

from typing import NamedTuple

from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    InlineFragmentNode,
    OperationDefinitionNode,
    SelectionNode,
    SelectionSetNode,
)

from cohortgate.errors import RequestError, limit_exceeded
from cohortgate.settings import Settings

# Tools unwrap `ofType` up to 100 times. That fans nothing out, and graphql-core limits the rest.
_INTROSPECTION_DEPTH = 110


class _Shape(NamedTuple):
    """With every fragment expanded."""

    depth: int = 0
    aliases: int = 0
    fields: int = 0


def too_deep(settings: Settings) -> RequestError:
    return limit_exceeded(
        "max_query_depth", f"A query nests {settings.max_query_depth} fields deep at most."
    )


class _Measure:
    def __init__(self, document: DocumentNode) -> None:
        self._fragments = {
            each.name.value: each.selection_set
            for each in document.definitions
            if isinstance(each, FragmentDefinitionNode)
        }
        self._known: dict[str, _Shape] = {}

    def of_set(self, selection_set: SelectionSetNode | None) -> _Shape:
        if selection_set is None or not selection_set.selections:
            return _Shape()
        depths, aliases, fields = zip(*map(self._of, selection_set.selections), strict=True)
        return _Shape(max(depths), sum(aliases), sum(fields))

    def _of(self, selection: SelectionNode) -> _Shape:
        if isinstance(selection, FieldNode):
            depth, aliases, fields = self.of_set(selection.selection_set)
            if selection.name.value in ("__schema", "__type") and depth <= _INTROSPECTION_DEPTH:
                depth = 0
            return _Shape(depth + 1, aliases + (selection.alias is not None), fields + 1)
        if isinstance(selection, InlineFragmentNode):
            return self.of_set(selection.selection_set)
        assert isinstance(selection, FragmentSpreadNode)
        if (name := selection.name.value) not in self._known:
            # A cycle or an unknown name counts as nothing. Validation reports both.
            self._known[name] = _Shape()
            self._known[name] = self.of_set(self._fragments.get(name))
        return self._known[name]


def check_shape(document: DocumentNode, settings: Settings) -> None:
    measure = _Measure(document)
    for operation in document.definitions:
        if not isinstance(operation, OperationDefinitionNode):
            continue
        shape = measure.of_set(operation.selection_set)
        if shape.depth > settings.max_query_depth:
            raise too_deep(settings)
        if shape.aliases > (most := settings.max_query_aliases):
            raise limit_exceeded("max_query_aliases", f"An operation has {most} aliases at most.")
        if shape.fields > (most := settings.max_query_tokens):
            raise limit_exceeded(
                "max_query_tokens", f"An operation expands to {most} fields at most."
            )
