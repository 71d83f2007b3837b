"""Databases for tests, each cloned from a template."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit
from uuid import uuid4

from cohortgate.cli.registry import run_command
from cohortgate.core.settings import Settings
from cohortgate.db.engine import connect
from cohortgate.db.migrate import migrate
from cohortgate.ops.demo.accounts import ACCOUNTS
from cohortgate.ops.demo.seeding import seed_once

SECRET_KEY = "a key for tests, and for nothing else"
PASSWORD = "correct horse"


def sql(url, statement, *arguments):
    """Runs one statement behind the product's back, and gives its rows as dicts."""

    async def run():
        connection = await connect(url)
        try:
            return [dict(row) for row in await connection.fetch(statement, *arguments)]
        finally:
            await connection.close()

    return in_own_loop(run())


def in_own_loop(coroutine):
    """Works inside Playwright's loop too, where `asyncio.run` would not."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


class Postgres:
    def __init__(self, url, *, in_memory=False):
        self.url = url
        # Copying files is cheaper than logging each page, but forces two checkpoints.
        self._strategy = "FILE_COPY" if in_memory else "WAL_LOG"
        self._templates = {}

    def url_of(self, name):
        parts = urlsplit(self.url)
        return f"postgresql://{parts.netloc}/{name}" + (f"?{parts.query}" if parts.query else "")

    def create(self, contents="nothing"):
        """A new database's URL. `contents` is "nothing", "tables" or "demo"."""
        name = f"cohortgate_test_{uuid4().hex}"
        template = "template0" if contents == "nothing" else self._template(contents)
        sql(self.url, f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY {self._strategy}")
        return self.url_of(name)

    def drop(self, url):
        sql(self.url, f"DROP DATABASE IF EXISTS {urlsplit(url).path[1:]} WITH (FORCE)")

    def drop_templates(self):
        for url in self._templates.values():
            self.drop(url)

    def _template(self, contents):
        if contents not in self._templates:
            if contents == "tables":
                url = self.create()
                in_own_loop(migrate(url))
            else:
                url = self.create("tables")
                settings = Settings(database_url=url, secret_key=SECRET_KEY)
                passwords = {account.username: PASSWORD for account in ACCOUNTS}
                command(settings, lambda context: seed_once(context, passwords))
            self._templates[contents] = url
        return urlsplit(self._templates[contents]).path[1:]


def command(settings, function):
    """Runs a domain function as the operator would, in an audited transaction."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(run_command, settings, function).result()
