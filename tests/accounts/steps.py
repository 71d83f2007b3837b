"""What a person does to get into their account."""

import re
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from tests.harness.postgres import PASSWORD

VIEWER = "{ viewer { username } }"


def sign_in(client, username, password=PASSWORD):
    return client.mutate("signIn", "token", username=username, password=password)["token"]


def outcome(client, mutation, **arguments):
    """The code of the first error of either kind, or "OK"."""
    reply = client.attempt(mutation, **arguments)
    codes = reply.codes or [error["code"] for error in reply.data[mutation]["userErrors"]]
    return codes[0] if codes else "OK"


def guess(client, username, password="a wrong guess"):
    return outcome(client, "signIn", username=username, password=password)


def seen_as(client, **headers):
    """The caller's username, None for a stranger, or the status of a refused request."""
    reply = client.send(VIEWER, headers={k.replace("_", "-"): v for k, v in headers.items()})
    if reply.http.status_code != 200:
        assert reply.data is None
        return reply.http.status_code
    return reply.data["viewer"] and reply.data["viewer"]["username"]


def at_once(actions):
    barrier = Barrier(len(actions))

    def run(action):
        barrier.wait()
        return action()

    with ThreadPoolExecutor(len(actions)) as threads:
        return list(threads.map(run, actions))


def link_in(mail):
    (link,) = (x for x in re.findall(r"https?://\S+", mail.get_content()) if "/not-me?" not in x)
    return link


def token_in(mail):
    return re.search(r"[0-9a-f]{48}", link_in(mail))[0]


def ask_for_reset(server, username, **arguments):
    server[None].mutate("passwordResetRequest", email=f"{username}@example.org", **arguments)


def last_mail(server):
    server.finish_jobs()
    return server.outbox()[-1]


def reset_token(server, username):
    ask_for_reset(server, username)
    return token_in(last_mail(server))
