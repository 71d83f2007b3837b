"""The real application under uvicorn, on a loopback port and a database of its own."""

import email
import email.policy
import re
import socket
import threading
import time
from contextlib import contextmanager

import uvicorn

from cohortgate.access.enums import Scope
from cohortgate.access.principal import Privilege
from cohortgate.core.errors import Problems
from cohortgate.core.settings import Settings
from cohortgate.db.tables import metadata
from cohortgate.domain.accounts.sign_ins import start_sign_in
from cohortgate.domain.accounts.users import Details, find_user, insert_user
from cohortgate.domain.directory.privileges import store_privilege
from cohortgate.server.app import create_app
from tests.harness.client import Client
from tests.harness.connection import Connections
from tests.harness.postgres import PASSWORD, SECRET_KEY, command, sql
from tests.harness.statements import observing

_ALWAYS_CHANGING = ("audit_", "attempts", "last_seen")


def wait_for(condition, what="the condition", seconds=30):
    """The condition's first truthy value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.01)
    return value


class Server:
    _confirmed = ()

    def __init__(self, database_url, data, **settings):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.database_url = database_url
        defaults = {"secret_key": SECRET_KEY, "outbox": True, "public_url": self.url}
        # Or one test's anonymous refusal would count as a repeat of another's.
        defaults["audit_fold_seconds"] = 0
        self.settings = Settings(database_url=database_url, data=data, **defaults | settings)
        self.app = create_app(self.settings)
        self._clients = []
        self._signed_in = {}
        self._connections = Connections(database_url)
        # A subclass that watches another process's connections does without these.
        self.sql = self._connections.sql
        config = uvicorn.Config(
            self.app,
            log_config=None,
            access_log=False,
            ws="none",
            proxy_headers=False,
            # A client must never pick a connection just as the server closes it.
            timeout_keep_alive=3600,
        )
        self._uvicorn = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._uvicorn.run, args=([self._listener],))
        self._thread.start()
        wait_for(lambda: self._uvicorn.started, "the server")

    def stop(self):
        for client in self._clients:
            client.http.close()
        self._uvicorn.should_exit = True
        self._thread.join()
        self._connections.close()

    def client(self, token=None, **options):
        self._clients.append(Client(self.url, token, **options))
        return self._clients[-1]

    def token(self, username):
        """A new sign-in, as `cohortgate token` makes it."""

        async def sign_in(context):
            return await start_sign_in(context, await find_user(context, username))

        return command(self.settings, sign_in).token

    def __getitem__(self, username):
        """`server["admin"]` is a client that stays signed in. `server[None]` is a stranger."""
        if username not in self._signed_in:
            self._signed_in[username] = self.client(username and self.token(username))
        return self._signed_in[username]

    def sql(self, statement, *arguments):
        return sql(self.database_url, statement, *arguments)

    def user_id(self, username):
        return str(self.sql("SELECT id FROM users WHERE username = $1", username)[0]["id"])

    def participant_id(self, username):
        found = self.sql("SELECT id FROM enrollments WHERE user_id = $1", self.user_id(username))
        return str(found[0]["id"])

    def institution_id(self, code):
        return str(self.sql("SELECT id FROM institutions WHERE code = $1", code)[0]["id"])

    def add_user(self, username, *privileges, expires_at=None):
        """Each privilege is "SCOPE role" or "SCOPE role institution-code". Gives the user's id."""
        held = [
            Privilege(Scope[scope], role, self.institution_id(*at) if at else None)
            for scope, role, *at in map(str.split, privileges)
        ]

        async def add(context):
            details = Details(username=username, email=f"{username}@example.org")
            user = await insert_user(context, Problems(), details)
            for privilege in held:
                await store_privilege(context, user.id, privilege, expires_at)
            return str(user.id)

        return command(self.settings, add)

    def register(self, username, *, confirmed=True, **members):
        """Registers a participant over HTTP, and gives their client.

        To spare each test a wait for the validation mail, their address is `confirmed` in SQL, and
        `outbox` leaves that mail out.
        """
        account = {"username": username, "email": f"{username}@example.org", "password": PASSWORD}
        payload = self[None].mutate(
            "participantRegister", "token user { id }", input=account | members
        )
        if confirmed:
            user_id = payload["user"]["id"]
            self.sql("UPDATE users SET email_is_unconfirmed = false WHERE id = $1", user_id)
            self._confirmed = (*self._confirmed, user_id.replace("-", ""))
        self._signed_in[username] = self.client(payload["token"])
        return self._signed_in[username]

    def snapshot(self):
        """Every stored row and every mail, but for the audit trail and the attempt counters."""
        self.finish_jobs()
        names = sorted(x for x in metadata.tables if not x.startswith(_ALWAYS_CHANGING))
        parts = (f"(SELECT array_agg(t::text ORDER BY t::text) FROM {n} t) AS {n}" for n in names)
        return self.sql("SELECT " + ", ".join(parts))[0] | {"outbox": len(self.outbox())}

    @contextmanager
    def unchanged(self):
        """Asserts that the block changes no row and sends nothing."""
        before = self.snapshot()
        yield
        assert self.snapshot() == before

    @contextmanager
    def statements(self):
        """Gives a list of the SQL statements that the application runs during the block."""
        seen = []

        def note(statement, _arguments):
            # Noting a visit happens once a minute, whatever the request.
            if not statement.startswith("INSERT INTO last_seen"):
                seen.append(statement)

        with observing(self.app.state.registry.engine, note):
            yield seen

    def finish_jobs(self):
        waiting = "SELECT id FROM pgqueuer WHERE status IN ('queued', 'picked')"
        # A job that is planned for much later is not waited for.
        waiting += " AND execute_after < now() + interval '30 minutes'"
        wait_for(lambda: not self.sql(waiting), "the job queue")

    def outbox(self):
        """The mail written so far, oldest first. Call `finish_jobs` before it."""
        files = sorted((self.settings.data / "outbox").glob("*.eml"))
        parse = email.message_from_bytes
        mails, left_out = [], set(self._confirmed)
        for content in (path.read_bytes() for path in files):
            found = re.search(rb"/not-me\?token=(\w{32})", content)
            if found and found[1].decode() in left_out:
                left_out.remove(found[1].decode())
            else:
                mails.append(parse(content, policy=email.policy.default))
        return mails
