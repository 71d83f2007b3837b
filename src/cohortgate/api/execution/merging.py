"""The specification's "field selection merging", in time linear in the expanded document.

graphql-core's rule compares every pair of fields that share a key, as unions and interfaces
require. In a document with no fragment on those or on their members, fields that share a key all
have one parent type, and it is enough to compare each with the first.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from graphql import (
    ArgumentNode,
    DocumentNode,
    FieldNode,
    FragmentSpreadNode,
    GraphQLError,
    GraphQLSchema,
    InlineFragmentNode,
    ListValueNode,
    NamedTypeNode,
    ObjectFieldNode,
    ObjectValueNode,
    SelectionSetNode,
    ValueNode,
    VariableNode,
    Visitor,
    is_abstract_type,
    visit,
)

from cohortgate.api.execution.document_limits import fragments_of, operations_of


def _comparable(value: ValueNode) -> object:
    if isinstance(value, ListValueNode):
        return [_comparable(each) for each in value.values]
    if isinstance(value, ObjectValueNode):
        return _by_name(value.fields)
    if isinstance(value, VariableNode):
        return value.kind, value.name.value
    return value.kind, getattr(value, "value", None)


def _by_name(members: Iterable[ArgumentNode | ObjectFieldNode] | None) -> dict[str, object]:
    return {each.name.value: _comparable(each.value) for each in members or ()}


def _conflicts(
    selection_sets: list[SelectionSetNode], fragments: Mapping[str, SelectionSetNode]
) -> Iterator[GraphQLError]:
    groups: dict[str, list[FieldNode]] = defaultdict(list)
    spread: set[str] = set()
    for selection_set in selection_sets:
        for each in selection_set.selections:
            if isinstance(each, FieldNode):
                groups[(each.alias or each.name).value].append(each)
            elif isinstance(each, InlineFragmentNode):
                selection_sets.append(each.selection_set)
            elif isinstance(each, FragmentSpreadNode) and each.name.value not in spread:
                spread.add(each.name.value)
                selection_sets.append(fragments[each.name.value])
    for key, (first, *others) in groups.items():
        call = first.name.value, _by_name(first.arguments)
        for other in others:
            if (other.name.value, _by_name(other.arguments)) != call:
                message = (
                    f"Fields '{key}' conflict because they differ in name or arguments. "
                    "Give them different aliases."
                )
                yield GraphQLError(message, [first, other])
        if below := [each.selection_set for each in (first, *others) if each.selection_set]:
            yield from _conflicts(below, fragments)


def names_abstract_types(schema: GraphQLSchema, document: DocumentNode) -> bool:
    abstract: list[Any] = list(filter(is_abstract_type, schema.type_map.values()))
    names = {x.name for kind in abstract for x in (kind, *schema.get_possible_types(kind))}
    named: set[str] = set()

    class TypeNames(Visitor):
        def enter_named_type(self, node: NamedTypeNode, *_: object) -> None:
            named.add(node.name.value)

    if names:
        visit(document, TypeNames())
    return not named.isdisjoint(names)


def first_conflict(document: DocumentNode) -> GraphQLError | None:
    """For a document that has passed `check_shape` and every other rule."""
    fragments = {name: each.selection_set for name, each in fragments_of(document).items()}
    for operation in operations_of(document):
        for conflict in _conflicts([operation.selection_set], fragments):
            return conflict
    return None
