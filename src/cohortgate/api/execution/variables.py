"""Bounds a request's variables. One that is used twice costs twice, and so counts twice."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from graphql import (
    ListValueNode,
    ObjectValueNode,
    OperationDefinitionNode,
    ValueNode,
    VariableNode,
    value_from_ast_untyped,
)

from cohortgate.api.execution.plan import Node
from cohortgate.core.errors import RequestError, limit_exceeded
from cohortgate.core.settings import Settings


class ValueLimit(NamedTuple):
    setting: str
    most: int

    def refusal(self) -> RequestError:
        message = (
            f"Variables hold {self.most} values at most, counting each as often as it is used."
        )
        return limit_exceeded(self.setting, message)


def value_limit(settings: Settings, is_anonymous: bool) -> ValueLimit:
    if is_anonymous and settings.max_anonymous_variable_values < settings.max_variable_values:
        return ValueLimit("max_anonymous_variable_values", settings.max_anonymous_variable_values)
    return ValueLimit("max_variable_values", settings.max_variable_values)


def values_in(variables: Mapping[str, Any], limit: ValueLimit) -> list[Any]:
    """At any depth, with the lists and objects themselves."""
    values: list[Any] = list(variables.values())
    most = limit.most
    for value in values:
        if isinstance(value, dict | list):
            values += value.values() if isinstance(value, dict) else value
        if len(values) > most:
            raise limit.refusal()
    return values


def _named_in(value: ValueNode) -> Iterator[str]:
    if isinstance(value, VariableNode):
        yield value.name.value
    elif isinstance(value, ListValueNode):
        for each in value.values:
            yield from _named_in(each)
    elif isinstance(value, ObjectValueNode):
        for member in value.fields:
            yield from _named_in(member.value)


def _used_in(selection: Sequence[Node]) -> Iterator[str]:
    for node in selection:
        for argument in node.syntax[0].arguments or ():
            yield from _named_in(argument.value)
        yield from _used_in(node.selection or ())


def reused_in(plan: Sequence[Node]) -> dict[str, int]:
    """How often each variable is used, of those that are used more than once."""
    return {name: uses for name, uses in Counter(_used_in(plan)).items() if uses > 1}


def check_reuse(
    definition: OperationDefinitionNode,
    given: Mapping[str, Any],
    reused: Mapping[str, int],
    settings: Settings,
    limit: ValueLimit,
) -> None:
    defaults = {
        each.variable.name.value: value_from_ast_untyped(each.default_value)
        for each in definition.variable_definitions or ()
        if each.default_value
    }
    count = characters = 0
    for name, value in {**defaults, **given}.items():
        values, uses = values_in({name: value}, limit), reused.get(name, 1)
        count += uses * len(values)
        characters += uses * sum(len(each) for each in values if isinstance(each, str))
    if count > limit.most:
        raise limit.refusal()
    if characters > (most := settings.max_body_bytes):
        message = f"Variables hold {most} characters at most, counting each as often as it is used."
        raise limit_exceeded("max_body_bytes", message)
