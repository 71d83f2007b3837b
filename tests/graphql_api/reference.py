"""graphql-core's stock executor over our bindings, one object at a time."""

import asyncio

import graphql

from cohortgate.api.execution.binding import Call, Exchange, binding_of
from cohortgate.api.execution.failures import Failure, formatted, presentable
from cohortgate.api.execution.guard import resolve_guarded
from cohortgate.domain.languages.texts import preferences


async def execute_stock(schema, context, text, variables=None):
    exchange, languages, one_at_a_time = Exchange(context), {}, asyncio.Lock()

    async def per_object(stock, parent, info, **arguments):
        if info.field_name.startswith("__") or info.parent_type.name.startswith("__"):
            return stock(parent, info, **arguments)
        keys = tuple(key for key in info.path.as_list() if isinstance(key, str))
        languages[keys] = arguments.get("language") or languages.get(keys[:-1])
        coordinate = f"{info.parent_type.name}.{info.field_name}"
        call = Call(exchange, coordinate, arguments, preferences(context, languages[keys]))
        binding = binding_of(info.parent_type.fields[info.field_name])
        async with one_at_a_time:
            [value] = await resolve_guarded(call, binding, [parent])
        if isinstance(value, Failure):
            raise value.error
        return value

    document = graphql.parse(text)
    result = graphql.execute(schema, document, variable_values=variables, middleware=[per_object])
    if graphql.pyutils.is_awaitable(result):
        result = await result
    errors = [
        error.formatted | formatted(presentable(error.original_error))
        for error in result.errors or ()
    ]
    return {"data": result.data, **({"errors": errors} if errors else {})}


def in_path_order(body):
    """The specification leaves the order of errors open."""
    return sorted(body.get("errors", []), key=lambda error: str(error["path"]))
