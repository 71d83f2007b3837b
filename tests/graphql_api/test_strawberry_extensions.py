"""What a schema's author adds from Strawberry's documentation cannot get around the guard."""

from collections.abc import AsyncIterator

import pytest
import strawberry
from graphql import DirectiveLocation
from strawberry.directive import DirectiveValue
from strawberry.extensions import QueryDepthLimiter, ValidationCache
from strawberry.schema.config import StrawberryConfig

from cohortgate.access.allow import client_with
from cohortgate.access.rule import ADMIN, Rule
from cohortgate.api.base_schema import Schema
from cohortgate.api.common import Guard
from cohortgate.api.execution.calls import Execution
from cohortgate.api.execution.documents import Documents
from tests.graphql_api.in_process import as_caller, body_of, execute
from tests.graphql_api.plain_schema import IT, Query, Upper, plain_schema
from tests.graphql_api.test_strawberry import codes, subscribe


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


class Ticks:
    """An iterator that is no generator, as a message broker's client gives."""

    left, is_closed = 3, False

    def __aiter__(self):
        return self

    async def __anext__(self):
        if not self.left:
            raise StopAsyncIteration
        self.left -= 1
        return self.left

    async def aclose(self):
        self.is_closed = True


def test_a_subscription_to_any_iterator_ends_with_the_privilege(server):
    source = Ticks()

    @strawberry.type(description=IT)
    class Subscription:
        @strawberry.subscription(description=IT, extensions=[Guard(ADMIN)])
        async def ticks(self) -> AsyncIterator[int | None]:
            return source

    user_id = server.add_user("leaving-admin", "SYSTEM admin")
    bodies = subscribe(
        server,
        "leaving-admin",
        "subscription { ticks }",
        lambda: server.sql("DELETE FROM privileges WHERE user_id = $1", user_id),
        on=Schema(Query, subscription=Subscription),
    )

    assert [body["data"] for body in bodies] == [{"ticks": 2}, None]
    assert codes(bodies[-1]) == {"FORBIDDEN"}
    assert source.is_closed


def test_a_subscription_is_told_why_it_is_invalid(server):
    shallow = plain_schema(extensions=[lambda: QueryDepthLimiter(max_depth=1)])
    [deep] = subscribe(server, "admin", "subscription { people { sites { id } } }", on=shallow)
    assert "exceeds maximum operation depth" in deep["errors"][0]["message"]


def test_a_field_extension_cannot_wrap_the_guard(server):
    def schema_with(*extensions):
        @strawberry.type(description=IT)
        class Query:
            @strawberry.field(description=IT, extensions=list(extensions))
            async def secret(self) -> str | None:
                return "secret"

        return Schema(Query)

    with pytest.raises(TypeError, match="secret lists Upper after its Guard"):
        schema_with(Guard(ADMIN), Upper())
    schema = schema_with(Upper(), Guard(ADMIN))
    assert execute(server, "admin", schema, "{ secret }") == {"data": {"secret": "SECRET"}}
    assert codes(execute(server, None, schema, "{ secret }")) == {"UNAUTHENTICATED"}


def test_a_validation_cache_does_not_undo_a_refusal(server):
    cached = plain_schema(extensions=[ValidationCache])
    text = "{ __schema { queryType { name } } }"

    assert execute(server, None, cached, text, introspection=True)["data"]
    body = execute(server, None, cached, text, introspection=False)
    assert (body["data"], codes(body)) == (None, {"GRAPHQL_VALIDATION_FAILED"})


def test_a_directive_applies_to_an_operation_that_the_endpoint_has_prepared(server):
    @strawberry.directive(locations=[DirectiveLocation.FIELD], description=IT)
    def counted(value: DirectiveValue[list[str]]) -> list[str]:
        return [str(len(value))]

    schema, text = plain_schema(directives=[counted]), "{ usernames @counted }"

    async def work(context):
        documents = Documents(schema.graphql_schema, context.settings)
        execution = Execution(context, await documents.operation(text, None, {}))
        return body_of(await schema.execute_prepared(execution, text, {}))

    assert as_caller(server, "participant", work) == {"data": {"usernames": ["1"]}}


@pytest.mark.parametrize("execution_plan", [True, False])
def test_a_root_resolver_may_give_a_list_of_awaitables(server, execution_plan):
    async def double(number):
        return 2 * number

    @strawberry.type(description=IT)
    class Root:
        @strawberry.field(description=IT, extensions=[Guard(ADMIN)])
        def two_numbers(self) -> list[int] | None:
            return [double(1), double(2)]

    own = Schema(Root, config=StrawberryConfig(auto_camel_case=False))
    body = execute(server, "admin", own, "{ two_numbers }", execution_plan=execution_plan)
    assert body == {"data": {"two_numbers": [2, 4]}}


def test_a_field_for_clients_must_filter_by_their_grant():
    @strawberry.type(description=IT)
    class Root:
        names: list[str] | None = strawberry.field(
            description=IT, extensions=[Guard(Rule(client_with("consent:read")))]
        )

    with pytest.raises(TypeError, match=r"Root\.names must say whom it is `about`"):
        Schema(Root)
