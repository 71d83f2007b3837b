"""Speaks GraphQL over HTTP."""

import json
import re
import ssl
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import graphql
import httpx

from cohortgate.api.schema import schema

QUERIES = Path(__file__).parents[2] / "queries"
# Loading the system's certificates would cost each new client tens of milliseconds.
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


@dataclass
class Reply:
    http: httpx.Response

    def __post_init__(self):
        self.body = self.http.json()
        self.data = self.body.get("data")
        self.errors = self.body.get("errors", [])
        self.codes = [error["extensions"]["code"] for error in self.errors]


@cache
def _mutation(name, selection, arguments):
    declared = schema.graphql_schema.mutation_type.fields[name].args
    variables = ", ".join(f"${each}: {declared[each].type}" for each in arguments)
    passed = ", ".join(f"{each}: ${each}" for each in arguments)
    variables, passed = (f"({text})" if text else "" for text in (variables, passed))
    errors = "userErrors { code path message itemKey }"
    return f"mutation {variables} {{ {name}{passed} {{ {selection} {errors} }} }}"


@cache
def examples():
    """The text of the file that holds each operation in queries/, by the operation's name."""
    texts = [path.read_text("utf-8") for path in sorted(QUERIES.rglob("*.graphql"))]
    return {
        definition.name.value: text
        for text in texts
        for definition in graphql.parse(text).definitions
        if isinstance(definition, graphql.OperationDefinitionNode)
    }


class Client:
    """One caller. It keeps no cookie unless it is asked to. `ip` is its loopback address."""

    def __init__(self, url, token=None, *, cookies=False, headers=None, ip=None):
        self.token = token
        self._cookies = cookies
        transport = httpx.HTTPTransport(verify=_NO_CERTIFICATES, local_address=ip)
        self.http = httpx.Client(
            base_url=url, headers=headers, timeout=60, transport=transport, trust_env=False
        )
        if token:
            self.http.headers["authorization"] = f"Bearer {token}"

    def send(self, query, variables=None, operation_name=None, headers=None):
        body = {"query": query, "variables": variables or {}, "operationName": operation_name}
        response = self.http.post(
            "/graphql",
            content=json.dumps(body, default=str),
            headers={"content-type": "application/json", **(headers or {})},
        )
        if not self._cookies:
            self.http.cookies.clear()
        return Reply(response)

    def query(self, query, /, **variables):
        """The data of an operation that must have no errors."""
        reply = self.send(query, variables)
        assert reply.errors == []
        return reply.data

    def example(self, name, /, **variables):
        """The data of a named operation from queries/, which must have no errors of either kind."""
        reply = self.send(examples()[name], variables, name)
        assert reply.errors == []
        assert not re.search(r'"userErrors":\[\{', reply.http.text), reply.data
        return reply.data

    def attempt(self, name, selection="", /, **arguments):
        """Sends one mutation, and gives the whole reply."""
        return self.send(_mutation(name, selection, tuple(arguments)), arguments)

    def mutate(self, name, selection="", /, **arguments):
        """The payload of a mutation that must succeed."""
        reply = self.attempt(name, selection, **arguments)
        assert reply.errors == []
        assert reply.data[name].pop("userErrors") == []
        return reply.data[name]

    def user_errors(self, name, /, **arguments):
        """A mutation's `userErrors`, each as "CODE dotted.path", sorted."""
        reply = self.attempt(name, **arguments)
        assert reply.errors == []
        found = reply.data[name]["userErrors"]
        return sorted(f"{error['code']} {'.'.join(error['path'])}".strip() for error in found)
