"""Runs the examples of queries/, and shortens their replies."""

from tests.harness.client import examples


def run(client, name, /, **variables):
    """The value of an example's one root field. For a mutation with one result, that result."""
    (value,) = client.example(name, **variables).values()
    if isinstance(value, dict) and value.pop("userErrors", None) is not None and len(value) == 1:
        (value,) = value.values()
    return value


def refusal(server, client, name, /, **variables):
    """An example's errors, as "CODE dotted.path". It must give no data and change nothing."""
    with server.unchanged():
        reply = client.send(examples()[name], variables, name)
    (payload,) = reply.data.values()
    if payload is None:
        return reply.codes
    errors = payload.pop("userErrors")
    assert not any(payload.values())
    return sorted(f"{error['code']} {'.'.join(error['path'])}".strip() for error in errors)


def column(rows, name):
    """One field of each row of a list or a connection."""
    return [row[name] for row in (rows["nodes"] if isinstance(rows, dict) else rows)]


def _value(answer):
    if answer["choices"] is not None:
        return {each["code"]: each["textValue"] or each["boolValue"] for each in answer["choices"]}
    (value,) = (
        v for name in ("textValue", "boolValue", "choiceCode") if (v := answer[name]) is not None
    )
    return value


def answers_in(response):
    """The values by key. That of a CHOICES question is its choices' values by code."""
    return {answer["key"]: _value(answer) for answer in response["answers"]}
