"""An operation as a tree of fields, with fragments, `@skip` and `@include` resolved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from types import SimpleNamespace
from typing import Any

import graphql
from graphql import GraphQLField, GraphQLObjectType, GraphQLSchema, SourceLocation
from graphql.execution.collect_fields import (
    FieldDetails,
    FragmentDetails,
    collect_fields,
    collect_subfields,
)
from graphql.execution.values import VariableValues

from cohortgate.api.execution.columns import Leaf, leaf_of
from cohortgate.api.execution.declarations import STRAWBERRY_DEFINITION, Declaration, declaration_of
from cohortgate.core.errors import limit_exceeded
from cohortgate.db.batches import Projection


@dataclass(eq=False)
class Node:
    key: str
    parent_type: GraphQLObjectType
    definition: GraphQLField
    declared: Declaration
    details: list[FieldDetails]
    selection: Sequence["Node"] | None
    """Under a union or an interface, the fields of each type that it can be."""
    is_root: bool

    def __post_init__(self) -> None:
        self.syntax = [each.node for each in self.details]
        self.coordinate = f"{self.parent_type.name}.{self.syntax[0].name.value}"
        self.type: graphql.GraphQLOutputType = self.definition.type
        self.is_non_null = graphql.is_non_null_type(self.type)
        self.is_introspection = STRAWBERRY_DEFINITION not in self.definition.extensions
        nullable: Any = graphql.get_nullable_type(self.type)
        self.is_list = graphql.is_list_type(nullable)
        named: Any = graphql.get_named_type(nullable)
        self.leaf: Leaf | None = leaf_of(named) if graphql.is_leaf_type(named) else None
        self.is_abstract = graphql.is_abstract_type(named)
        is_known = self.is_root or self.declared.read or self.declared.resolve_all
        self.is_delegated = self.is_abstract or not is_known
        """Whether the plan leaves it, and all below it, to the stock executor."""
        self.is_plain = bool(self.declared.read and not (self.declared.rule or self.is_delegated))
        self.plain_leaf = self.leaf if self.is_plain and not self.is_list else None
        self.keys = [each.key for each in self.selection or ()]
        self.key_characters = sum(map(len, self.keys))

    @cached_property
    def is_plain_below(self) -> bool:
        """Whether all below it is held by its own value, and guarded by no rule."""
        return all(x.is_plain and x.is_plain_below for x in self.selection or ())

    @cached_property
    def delegates(self) -> bool:
        return self.is_delegated or any(x.delegates for x in self.selection or ())

    @cached_property
    def is_flat(self) -> bool:
        return self.is_plain_below and not any(
            x.selection or x.is_list for x in self.selection or ()
        )

    @cached_property
    def projection(self) -> Projection:
        """The attributes that the selection reads from this field's objects."""
        below = self.selection or ()
        if self.declared.is_connection:
            edges = (x for y in below if y.coordinate.endswith(".edges") for x in y.selection or ())
            needs = [
                x.projection for x in (*below, *edges) if x.coordinate.endswith((".nodes", ".node"))
            ]
        else:
            needs = [None] if self.is_abstract else [node.declared.reads for node in below]
        return None if None in needs else frozenset().union(*filter(None, needs))

    @cached_property
    def locations(self) -> list[SourceLocation]:
        tokens = (node.loc.start_token for node in self.syntax if node.loc)
        return [SourceLocation(token.line, token.column) for token in tokens]


def _introspection(
    schema: GraphQLSchema, parent: GraphQLObjectType, definition: GraphQLField
) -> Declaration:
    """graphql-core's own resolvers, which read no more of `info` than this."""
    info = SimpleNamespace(schema=schema, parent_type=parent)
    resolver: Any = definition.resolve

    async def resolve_all(_call: object, parents: Sequence[Any], arguments: Any) -> list[Any]:
        return [resolver(each, info, **arguments) for each in parents]

    read = None if definition.args else lambda each: resolver(each, info)
    return Declaration(resolve_all, read, reads=frozenset())


def build_plan(
    schema: GraphQLSchema,
    fragments: dict[str, FragmentDetails],
    operation: graphql.OperationDefinitionNode,
    variables: VariableValues,
    most_nodes: int,
) -> Sequence[Node]:
    built = count(1)

    def nodes(
        parent: GraphQLObjectType, groups: Mapping[str, list[FieldDetails]], is_root: bool = False
    ) -> list[Node]:
        return [node(parent, key, group, is_root) for key, group in groups.items()]

    def node(parent: GraphQLObjectType, key: str, group: list[FieldDetails], is_root: bool) -> Node:
        # Each union or interface multiplies the fields below it.
        if next(built) > most_nodes:
            message = f"An operation expands to {most_nodes} fields at most."
            raise limit_exceeded("max_query_tokens", message)
        definition = schema.get_field(parent, group[0].node.name.value)
        assert definition is not None, "Validation has passed."
        named: Any = graphql.get_named_type(definition.type)
        selection: list[Node] | None = None
        if not graphql.is_leaf_type(named):
            selection = []
            is_object = isinstance(named, GraphQLObjectType)
            for kind in [named] if is_object else schema.get_possible_types(named):
                below = collect_subfields(schema, fragments, variables, operation, kind, group)
                selection += nodes(kind, below.grouped_field_set)
        declared = (
            declaration_of(definition)
            if STRAWBERRY_DEFINITION in definition.extensions
            else _introspection(schema, parent, definition)
        )
        return Node(key, parent, definition, declared, group, selection, is_root)

    root = schema.get_root_type(operation.operation)
    assert root is not None, "Validation has passed."
    fields = collect_fields(schema, fragments, variables, root, operation).grouped_field_set
    return nodes(root, fields, is_root=True)
