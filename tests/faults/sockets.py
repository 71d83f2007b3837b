"""Clients that speak HTTP by hand, so that they can stall or leave at any point."""

import json
import socket
from contextlib import suppress


def connection_to(server):
    client = socket.socket()
    # So that a reply which is not read soon backs up into the server.
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 16_384)
    client.settimeout(60)
    client.connect(("127.0.0.1", server.port))
    return client


def as_bytes(request):
    """An httpx request as its head and its body."""
    lines = [b"%s %s HTTP/1.1" % (request.method.encode(), request.url.raw_path)]
    lines += [name + b": " + value for name, value in request.headers.raw]
    return b"\r\n".join(lines) + b"\r\n\r\n", request.read()


def operation(client, query, **variables):
    body = {"query": query, "variables": variables}
    return as_bytes(client.http.build_request("POST", "/graphql", json=body))


def sending(server, *parts):
    client = connection_to(server)
    client.sendall(b"".join(parts))
    return client


def read_to_end(client):
    parts = []
    with suppress(ConnectionResetError):
        while part := client.recv(1 << 20):
            parts.append(part)
    return b"".join(parts)


def refusal_in(client):
    """The status and the error of the last reply, after which the server has hung up."""
    head, _, body = read_to_end(client).rpartition(b"HTTP/1.1 ")[2].partition(b"\r\n\r\n")
    return int(head[:3]), json.loads(body)["errors"][0]
