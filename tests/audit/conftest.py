from urllib.parse import urlsplit
from uuid import uuid4

import pytest

from tests.audit.trail import Trail
from tests.audit.used import use
from tests.harness.postgres import sql
from tests.harness.server import Server


@pytest.fixture
def trail(postgres):
    """The trail of a database that no server uses."""
    url = postgres.create("tables")
    yield Trail(url)
    postgres.drop(url)


@pytest.fixture(scope="session")
def _used_template(postgres, tmp_path_factory):
    server = Server(url := postgres.create("demo"), tmp_path_factory.mktemp("data"))
    try:
        known = use(server)
    finally:
        server.stop()
    Trail(url).seal()
    yield urlsplit(url).path[1:], known
    postgres.drop(url)


@pytest.fixture
def used(postgres, _used_template):
    """A copy of the demo after `use`, with its `ids`. No server runs on it."""
    template, ids = _used_template
    name = f"cohortgate_test_{uuid4().hex}"
    sql(postgres.url, f"CREATE DATABASE {name} TEMPLATE {template}")
    trail = Trail(postgres.url_of(name))
    trail.ids = ids
    yield trail
    postgres.drop(trail.url)
