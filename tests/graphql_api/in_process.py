"""Calls a schema as Strawberry's documentation does, on a test server's database."""

from cohortgate.access.principal import Credential, principal_of
from cohortgate.access.rule import ANYONE
from cohortgate.domain import guard
from cohortgate.domain.context import Registry
from tests.harness.postgres import in_own_loop

_SIGN_IN = "SELECT id FROM sign_ins WHERE user_id = $1 ORDER BY created_at DESC"


def as_caller(server, username, work, **settings):
    """Gives what `await work(context)` gives."""
    if username:
        server[username]
        sign_in = server.sql(_SIGN_IN, server.user_id(username))[0]["id"]

    async def authenticate(context):
        if username:
            context.principal = await principal_of(context.db, Credential("sign_in", sign_in))

    async def run():
        registry = Registry.connect(server.settings.model_copy(update=settings))
        try:
            async with guard.enter(registry, ANYONE, authenticate) as (context, _):
                return await work(context)
        finally:
            await registry.engine.dispose()

    return in_own_loop(run())


def body_of(result):
    errors = [error.formatted for error in result.errors or ()]
    return {"data": result.data, **({"errors": errors} if errors else {})}


def execute(server, username, schema, text, variables=None, **settings):
    async def work(context):
        return body_of(await schema.execute(text, variables, context))

    return as_caller(server, username, work, **settings)


def in_path_order(body):
    """The specification leaves the order of errors open."""
    return sorted(body.get("errors", []), key=lambda error: str(error.get("path")))
