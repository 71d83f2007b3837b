import os
from contextlib import ExitStack, nullcontext

import pytest
from hypothesis import settings

from cohortgate.db.embedded import embedded_database

pytest.register_assert_rewrite("tests.harness", "tests.directory.staff")

from tests.harness.postgres import Postgres  # noqa: E402
from tests.harness.server import Server  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# To run the tests on a PostgreSQL server of your own. Its user must be a superuser.
OWN_SERVER = os.environ.get("COHORTGATE_TEST_DATABASE_URL")

# A developer's own settings must not lead a test to their registry.
for name in list(os.environ):
    if name.startswith("COHORTGATE_") and not name.startswith(
        ("COHORTGATE_SAMPLES", "COHORTGATE_TEST_")
    ):
        del os.environ[name]


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    folder = tmp_path_factory.mktemp("postgres")
    with nullcontext(OWN_SERVER) if OWN_SERVER else embedded_database(folder) as url:
        server = Postgres(url)
        yield server
        server.drop_templates()


def _launcher(postgres, tmp_path_factory):
    with ExitStack() as stack:

        def launch(contents="demo", *, database_url=None, **settings):
            if database_url is None:
                database_url = postgres.create(contents)
                stack.callback(postgres.drop, database_url)
            server = Server(database_url, tmp_path_factory.mktemp("data"), **settings)
            stack.callback(server.stop)
            return server

        yield launch


@pytest.fixture
def launch(postgres, tmp_path_factory):
    """Starts servers: `launch("tables", max_page_size=5)`. They stop when the test ends."""
    yield from _launcher(postgres, tmp_path_factory)


@pytest.fixture(scope="module")
def launch_for_module(postgres, tmp_path_factory):
    """The same, for a server that the tests of one file share."""
    yield from _launcher(postgres, tmp_path_factory)


@pytest.fixture
def demo(launch):
    """A server on a fresh copy of the demo's data."""
    return launch()


@pytest.fixture
def empty(launch):
    """A new registry that holds only the SYSTEM admin `admin`."""
    server = launch("tables")
    server.add_user("admin", "SYSTEM admin")
    return server
