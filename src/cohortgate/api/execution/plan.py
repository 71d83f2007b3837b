"""An operation as a tree of fields, with fragments, `@skip` and `@include` resolved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from graphql import (
    FieldNode,
    GraphQLField,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLOutputType,
    GraphQLSchema,
    OperationDefinitionNode,
    get_named_type,
    get_nullable_type,
    is_leaf_type,
    is_list_type,
)
from graphql.execution.collect_fields import (
    FieldDetails,
    FragmentDetails,
    collect_fields,
    collect_subfields,
)
from graphql.execution.values import VariableValues

from cohortgate.api.execution.binding import BINDING, Binding, Call, binding_of
from cohortgate.api.execution.columns import Leaf, leaf_of
from cohortgate.db.batches import Projection


@dataclass(eq=False)
class Node:
    key: str
    coordinate: str
    definition: GraphQLField
    binding: Binding
    syntax: Sequence[FieldNode]
    selection: Sequence["Node"] | None

    def __post_init__(self) -> None:
        self.type: GraphQLOutputType = self.definition.type
        self.is_non_null = isinstance(self.type, GraphQLNonNull)
        self.is_introspection = BINDING not in self.definition.extensions
        nullable: Any = get_nullable_type(self.type)
        self.is_list = is_list_type(nullable)
        named: Any = get_named_type(nullable)
        self.leaf: Leaf | None = leaf_of(named) if is_leaf_type(named) else None

    @cached_property
    def is_plain_below(self) -> bool:
        """Whether all below it is held by its own value, and guarded by no rule."""
        return all(
            x.binding.read and not x.binding.rule and x.is_plain_below for x in self.selection or ()
        )

    @cached_property
    def key_characters(self) -> int:
        """Of one of its objects."""
        return sum(len(x.key) for x in self.selection or ())

    @cached_property
    def is_flat(self) -> bool:
        return self.is_plain_below and not any(
            x.selection or x.is_list for x in self.selection or ()
        )

    @cached_property
    def wanted(self) -> Projection:
        below = self.selection or ()
        if self.binding.is_connection:
            edges = (
                x
                for node in below
                if node.coordinate.endswith(".edges")
                for x in node.selection or ()
            )
            needs = [
                x.wanted for x in (*below, *edges) if x.coordinate.endswith((".nodes", ".node"))
            ]
        else:
            needs = [node.binding.reads for node in below]
        return None if None in needs else frozenset().union(*filter(None, needs))

    @cached_property
    def locations(self) -> list[dict[str, int]]:
        tokens = (node.loc.start_token for node in self.syntax if node.loc)
        return [{"line": token.line, "column": token.column} for token in tokens]


def _introspection(
    schema: GraphQLSchema, parent: GraphQLObjectType, definition: GraphQLField
) -> Binding:
    """graphql-core's own resolvers, which read no more of `info` than this."""
    info = SimpleNamespace(schema=schema, parent_type=parent)
    resolver: Any = definition.resolve

    async def resolve(call: Call, parents: Sequence[Any]) -> list[Any]:
        return [resolver(each, info, **call.unchecked_arguments) for each in parents]

    read = None if definition.args else lambda each: resolver(each, info)
    return Binding(resolve, read, reads=frozenset())


def build_plan(
    schema: GraphQLSchema,
    fragments: dict[str, FragmentDetails],
    operation: OperationDefinitionNode,
    variables: VariableValues,
) -> Sequence[Node]:
    def nodes(parent: GraphQLObjectType, groups: Mapping[str, list[FieldDetails]]) -> list[Node]:
        return [node(parent, key, group) for key, group in groups.items()]

    def node(parent: GraphQLObjectType, key: str, group: list[FieldDetails]) -> Node:
        name = group[0].node.name.value
        definition = schema.get_field(parent, name)
        assert definition is not None, "Validation has passed."
        selection = None
        if isinstance(kind := get_named_type(definition.type), GraphQLObjectType):
            below = collect_subfields(schema, fragments, variables, operation, kind, group)
            selection = nodes(kind, below.grouped_field_set)
        binding = (
            binding_of(definition)
            if BINDING in definition.extensions
            else _introspection(schema, parent, definition)
        )
        syntax = [details.node for details in group]
        return Node(key, f"{parent.name}.{name}", definition, binding, syntax, selection)

    root = schema.get_root_type(operation.operation)
    assert root is not None, "Validation has passed."
    return nodes(
        root, collect_fields(schema, fragments, variables, root, operation).grouped_field_set
    )
