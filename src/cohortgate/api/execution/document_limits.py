"""Measures a document before validation, in time linear in its length."""

from collections.abc import Iterable
from typing import NamedTuple

from graphql import (
    ArgumentNode,
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    InlineFragmentNode,
    ListValueNode,
    ObjectValueNode,
    OperationDefinitionNode,
    SelectionNode,
    SelectionSetNode,
    ValueNode,
)

from cohortgate.core.errors import RequestError, limit_exceeded
from cohortgate.core.settings import Settings

# Tools unwrap `ofType` up to 100 times. That fans nothing out, and graphql-core limits the rest.
_INTROSPECTION_DEPTH = 110


class _Shape(NamedTuple):
    """With every fragment expanded."""

    depth: int = 0
    aliases: int = 0
    size: int = 0
    """Its fields, spreads and values, which is what validating and planning it costs."""


def too_deep(settings: Settings) -> RequestError:
    return limit_exceeded(
        "max_query_depth", f"A query nests {settings.max_query_depth} fields deep at most."
    )


def fragments_of(document: DocumentNode) -> dict[str, FragmentDefinitionNode]:
    return {x.name.value: x for x in document.definitions if isinstance(x, FragmentDefinitionNode)}


def operations_of(document: DocumentNode) -> list[OperationDefinitionNode]:
    return [x for x in document.definitions if isinstance(x, OperationDefinitionNode)]


def _value_size(value: ValueNode) -> int:
    if isinstance(value, ObjectValueNode):
        return 1 + sum(_value_size(member.value) for member in value.fields)
    return 1 + sum(map(_value_size, value.values)) if isinstance(value, ListValueNode) else 1


def _arguments_size(arguments: Iterable[ArgumentNode] | None) -> int:
    return sum(_value_size(argument.value) for argument in arguments or ())


def _own_size(node: SelectionNode | FragmentDefinitionNode) -> int:
    size = 1 + sum(1 + _arguments_size(each.arguments) for each in node.directives or ())
    return size + _arguments_size(node.arguments) if isinstance(node, FieldNode) else size


class _Measure:
    def __init__(self, document: DocumentNode, settings: Settings) -> None:
        self._settings = settings
        self._fields_above = 0
        self._fragments = fragments_of(document)
        self._known: dict[str, _Shape] = {}

    def of_set(self, selection_set: SelectionSetNode | None) -> _Shape:
        if selection_set is None or not selection_set.selections:
            return _Shape()
        depths, aliases, sizes = zip(*map(self._of, selection_set.selections), strict=True)
        return _Shape(max(depths), sum(aliases), sum(sizes))

    def _of(self, node: SelectionNode | FragmentDefinitionNode) -> _Shape:
        if isinstance(node, FragmentSpreadNode):
            depth, aliases, size = self._of_fragment(node.name.value)
        else:
            assert isinstance(node, FieldNode | InlineFragmentNode | FragmentDefinitionNode)
            self._fields_above += (step := isinstance(node, FieldNode))
            # No setting allows this depth, and going on could exhaust the stack.
            if self._fields_above > _INTROSPECTION_DEPTH + 1:
                raise too_deep(self._settings)
            depth, aliases, size = self.of_set(node.selection_set)
            self._fields_above -= step
        if isinstance(node, FieldNode):
            if node.name.value in ("__schema", "__type") and depth <= _INTROSPECTION_DEPTH:
                depth = 0
            depth, aliases = depth + 1, aliases + (node.alias is not None)
        return _Shape(depth, aliases, size + _own_size(node))

    def _of_fragment(self, name: str) -> _Shape:
        if name not in self._known:
            # An unknown name counts as nothing. Validation reports it.
            fragment = self._fragments.get(name)
            self._known[name] = _Shape() if fragment is None else self._of(fragment)
        return self._known[name]


def check_shape(document: DocumentNode, settings: Settings) -> None:
    """For a document whose fragments form no cycle."""
    measure = _Measure(document, settings)
    shapes = [measure.of_set(operation.selection_set) for operation in operations_of(document)]
    for shape in shapes:
        if shape.depth > settings.max_query_depth:
            raise too_deep(settings)
        if shape.aliases > (most := settings.max_query_aliases):
            raise limit_exceeded("max_query_aliases", f"An operation has {most} aliases at most.")
    # Every operation is validated, whichever one is run.
    if sum(shape.size for shape in shapes) > (most := settings.max_query_tokens):
        message = f"A document expands to {most} fields, fragments and values at most."
        raise limit_exceeded("max_query_tokens", message)
