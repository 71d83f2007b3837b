"""What the holder of a provider's token asks."""

VIEWER = "{ viewer { id } }"


def viewer(client, field="id"):
    return client.query(f"{{ viewer {{ {field} }} }}")["viewer"][field]


def reasons(reply):
    return [error["extensions"]["reason"] for error in reply.errors]


def refusal(server, token):
    """The reason for which a token is refused. It must get a 401, no data, and change nothing."""
    with server.unchanged():
        reply = server[None].send(VIEWER, headers={"authorization": f"Bearer {token}"})
    assert (reply.http.status_code, reply.data, reply.codes) == (401, None, ["UNAUTHENTICATED"])
    assert reply.http.headers["www-authenticate"].startswith('Bearer error="invalid_token"')
    assert token not in reply.http.text
    (reason,) = reasons(reply)
    return reason
